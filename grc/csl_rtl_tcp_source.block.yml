id: csl_rtl_tcp_source
label: rtl_tcp Source
category: '[CSL]'
flags: [python, throttle]

parameters:
- {id: host, label: Host, dtype: string, default: 127.0.0.1}
- {id: rate, label: Sample Rate (Hz), dtype: real, default: 2.048e6}
- {id: center, label: Centre (Hz), dtype: real, default: 915e6}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: ppm, label: Correction (ppm), dtype: real, default: '0', hide: part}
- {id: bias_tee, label: Bias Tee, dtype: bool, default: 'False', hide: part}
- {id: settle_time, label: Settle Time (s), dtype: raw, default: None, hide: part}

inputs:
- {domain: message, id: command, optional: true}

outputs:
- {domain: stream, dtype: complex}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: host.strip(),
     "Host must say where rtl_tcp runs, such as 192.168.1.20.") }
- |-
  ${ csl.grc.require(lambda: 225e3 < rate <= 300e3 or 900e3 < rate <= 3.2e6,
     "Sample Rate must be above 225e3 up to 300e3, or above 900e3 up to 3.2e6.") }
- |-
  ${ csl.grc.require(lambda: 22e6 <= center <= 2200e6,
     "Centre must be from 22e6 to 2200e6.") }
- |-
  ${ csl.grc.require(lambda: gain is None or -10 <= gain <= 49.6,
     "Gain must be None, or from -10 to 49.6 dB.") }
- |-
  ${ csl.grc.require(lambda: abs(ppm) <= 1000,
     "Correction must be from -1000 to 1000 ppm.") }
- |-
  ${ csl.grc.require(lambda: settle_time is None or 0 <= settle_time <= 3600,
     "Settle Time must be None, or from 0 to 3600 seconds.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.rtl_tcp_source(
        ${host}, rate=${rate}, center=${center}, gain=${gain}, ppm=${ppm},
        bias_tee=${bias_tee}, settle_time=${settle_time})
  callbacks:
  - set_center_freq(${center})
  - set_gain(${gain})
  - csl.grc.fixed(self.${id}, "Host", ${host})
  - csl.grc.fixed(self.${id}, "Sample Rate", ${rate})
  - csl.grc.fixed(self.${id}, "Correction", ${ppm})
  - csl.grc.fixed(self.${id}, "Bias Tee", ${bias_tee})
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})

documentation: |-
  The samples of an RTL-SDR that rtl_tcp serves. Those from before a retune are dropped, and a lost connection is a gap, and is made again.

  Output: with the tags rx_time, rx_rate and rx_freq.
  command: takes a USRP Source's freq and gain, so a Sweep can drive it.

  Host: HOST, or HOST:PORT if the port is not 1234.
  Gain: None takes the middle of the tuner's range. AGC is always off.
  Correction: how fast the crystal runs.
  Bias Tee: powers the antenna until the flowgraph stops.
  Settle Time: discarded after a retune, besides what is on its way. None is 0.1 s.

  About 80% of the rate is usable: give the Spectrum Sensor that as its Passband.

file_format: 1
