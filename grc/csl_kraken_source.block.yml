id: csl_kraken_source
label: KrakenSDR Source
category: '[CSL]'
flags: [python, throttle]

parameters:
- {id: host, label: Host, dtype: string, default: 127.0.0.1}
- {id: antennas, label: Antennas, dtype: int, default: '5'}
- {id: center, label: Centre (Hz), dtype: raw, default: None}
- {id: gain, label: Gain (dB), dtype: raw, default: None}

inputs:
- {domain: message, id: command, optional: true}

outputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(antennas) }'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: host.strip(),
     "Host must say where Heimdall runs, such as 192.168.1.20.") }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 31,
     "Antennas must be from 1 to 31; a KrakenSDR has 5.") }
- |-
  ${ csl.grc.require(lambda: center is None or 24e6 <= center <= 1766e6,
     "Centre must be None, or from 24e6 to 1766e6.") }
- |-
  ${ csl.grc.require(lambda: gain is None or 0 <= gain <= 49.6,
     "Gain must be None, or from 0 to 49.6 dB.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: csl.kraken_source(${host}, antennas=${antennas}, center=${center}, gain=${gain})
  callbacks:
  - set_center_freq(${center})
  - set_gain(${gain})
  - csl.grc.fixed(self.${id}, "Host", ${host})
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})

documentation: |-
  The samples of a KrakenSDR, from its firmware Heimdall, which must run with out_data_iface_type = eth. Calibration frames and unsynchronised ones are dropped, lost frames become gaps in time, overdrive is logged, and a lost connection is made again.

  Outputs: one for each antenna, aligned in phase, with the tags rx_time, rx_rate and rx_freq. The rate is Heimdall's, 2.4e6 unless changed there.
  command: takes a USRP Source's freq and gain, so a Sweep can drive it.

  Host: HOST, or HOST:PORT if the data port is not 5000. Control is on the next port.
  Centre, Gain: None leaves Heimdall's. Each retune pauses the samples while it calibrates. The gain is rounded to the tuners' nearest.

  About 80% of the rate is usable: give the Spectrum Sensor that as its Passband.

file_format: 1
