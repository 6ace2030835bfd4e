id: csl_soapy_source
label: Soapy Radio
category: '[CSL]'
flags: [python, throttle]

parameters:
- {id: args, label: Device, dtype: string, default: driver=rtlsdr}
- {id: rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- {id: center, label: Centre (Hz), dtype: real, default: 433.92e6}
- {id: gain, label: Gain (dB), dtype: raw, default: None}
- {id: ppm, label: Correction (ppm), dtype: real, default: '0', hide: "${ 'none' if ppm else 'part' }"}
- {id: bias_tee, label: Bias Tee, dtype: enum, default: 'False', options: ['False', 'True'],
   option_labels: ['Off', 'On'], hide: "${ 'none' if bias_tee == 'True' else 'part' }"}
- {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}
- {id: antenna, label: Connector, dtype: string, default: '', hide: part}
- {id: settle_time, label: Settle Time (s), dtype: raw, default: None, hide: part}

inputs:
- {domain: message, id: command, optional: true}

outputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(antennas) }'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: "driver=" in args or args.split(",")[0].isidentifier(),
     "Device must name a driver, such as driver=rtlsdr.") }
- |-
  ${ csl.grc.require(lambda: rate > 0,
     "Sample Rate must be above 0, such as 2.4e6.") }
- |-
  ${ csl.grc.require(lambda: gain is None or isinstance(gain, (int, float, dict)),
     "Gain must be None, a number, or a dict such as dict(LNA=24, VGA=20).") }
- |-
  ${ csl.grc.require(lambda: abs(ppm) <= 1000,
     "Correction must be from -1000 to 1000 ppm.") }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 64,
     "Antennas must be from 1 to 64.") }
- |-
  ${ csl.grc.require(lambda: settle_time is None or 0 <= settle_time <= 3600,
     "Settle Time must be None, or from 0 to 3600 seconds.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.soapy_source(
        ${args}, rate=${rate}, center=${center}, antennas=${antennas}, gain=${gain},
        antenna=${antenna}, ppm=${ppm}, bias_tee=${bias_tee}, settle_time=${settle_time})
  callbacks:
  - set_center_freq(${center})
  - set_gain(${gain})
  - csl.grc.fixed(self.${id}, "Device", ${args})
  - csl.grc.fixed(self.${id}, "Sample Rate", ${rate})
  - csl.grc.fixed(self.${id}, "Correction", ${ppm})
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})
  - csl.grc.fixed(self.${id}, "Connector", ${antenna})
  - csl.grc.fixed(self.${id}, "Settle Time", ${settle_time})

documentation: |-
  An RTL-SDR, HackRF, Airspy, Pluto, Lime or other SoapySDR radio, through gr-soapy. Unlike gr-soapy's own blocks, it tags every retune, cuts out the old samples that follow one, and dates the samples by the computer's clock. Leave the Settle Time of the Spectrum Sensor and the Sweep at 0.

  command: takes a USRP Source's freq and gain, so a Sweep can drive it.

  Device: SoapySDR's arguments. 'gr_csl doctor' lists the drivers that are installed.
  Gain: overall, or by stage as dict(LNA=24, VGA=20). None takes a moderate one. AGC is off.
  Correction: how fast the radio's crystal runs.
  Settle Time: seconds discarded after a retune, beyond those queued. None takes the driver's.

  About 80% of the rate is usable: give the Spectrum Sensor that as its Passband.

file_format: 1
