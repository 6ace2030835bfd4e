id: csl_simulated_usrp
label: Simulated USRP
category: '[CSL]'
flags: [python, throttle]

parameters:
- {id: antennas, label: Antennas, dtype: int, default: '2'}
- {id: rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- {id: center, label: Centre (Hz), dtype: real, default: 915e6}
- {id: emitters, label: Emitters, dtype: raw, default: None,
   hide: "${ 'part' if emitters is None else 'none' }"}
- {id: geometry, label: Geometry, dtype: string, default: '',
   hide: "${ 'none' if geometry else 'part' }"}
- {id: seed, label: Seed, dtype: int, default: '1', hide: part}
- {id: paced, label: Pace, dtype: enum, default: 'True', options: ['True', 'False'],
   option_labels: [Real time, As fast as it is read], hide: part}
- {id: start_time, label: Start Time (s), category: Device, dtype: real, default: '0', hide: part}
- {id: latency, label: Latency (s), category: Device, dtype: real, default: '0.02', hide: part}
- {id: tune_time, label: Tune Time (s), category: Device, dtype: real, default: '0', hide: part}
- {id: master_clock, label: Master Clock (Hz), category: Device, dtype: raw, default: None,
   hide: part}
- {id: tuning_range, label: Tuning Range (Hz), category: Device, dtype: raw, default: None,
   hide: part}
- {id: outages, label: Outages (s), category: Faults, dtype: raw, default: '[]',
   hide: "${ 'none' if outages else 'part' }"}
- {id: dead, label: Dead Antennas, category: Faults, dtype: int_vector, default: '[]',
   hide: "${ 'none' if dead else 'part' }"}
- {id: mirrored, label: Mirrored Antennas, category: Faults, dtype: int_vector, default: '[]',
   hide: "${ 'none' if mirrored else 'part' }"}
- {id: dc_db, label: DC (dBFS), category: Faults, dtype: raw, default: None,
   hide: "${ 'part' if dc_db is None else 'none' }"}
- {id: phase_drift, label: Phase Drift (deg/s), category: Faults, dtype: real, default: '0',
   hide: "${ 'none' if phase_drift else 'part' }"}

inputs:
- {domain: message, id: command, optional: true}

outputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(antennas) }'}
- {domain: message, id: async_msgs, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 64,
     "Antennas must be from 1 to 64.") }
- |-
  ${ csl.grc.require(lambda: rate >= 1,
     "Sample Rate must be at least 1, such as 2e6.") }
- |-
  ${ csl.grc.require(lambda: start_time >= 0,
     "Start Time must not be negative.") }
- |-
  ${ csl.grc.require(lambda: 0 <= latency <= 10 and 0 <= tune_time <= 10,
     "Latency and Tune Time must be from 0 to 10 seconds.") }
- |-
  ${ csl.grc.require(lambda: master_clock is None or master_clock >= 1,
     "Master Clock must be None, or a rate such as 200e6.") }
- |-
  ${ csl.grc.require(lambda: dc_db is None or -200 <= dc_db <= 100,
     "DC must be None, or from -200 to 100 dBFS.") }
- |-
  ${ csl.grc.require(lambda: abs(phase_drift) <= 1e6,
     "Phase Drift must be within a million degrees a second.") }
- |-
  ${ csl.grc.require(lambda: all(0 <= antenna < antennas for antenna in [*dead, *mirrored]),
     "Dead and Mirrored Antennas must be numbers from 0 to one below Antennas.") }
- |-
  ${ csl.grc.require(lambda: emitters is None or all(len(row) in (3, 6) and row[1] >= 0 for row in emitters),
     "Emitters must be None, or a list such as [(915.3e6, 20e3, -55)].") }
- |-
  ${ csl.grc.require(lambda: all(start >= 0 and length > 0 for start, length in outages),
     "Outages must be a list of (start, length), such as [(1, 0.1)].") }
- |-
  ${ csl.grc.require(lambda: tuning_range is None or tuning_range[0] <= tuning_range[1],
     "Tuning Range must be None, or (lowest, highest).") }
- |-
  ${ csl.grc.require(lambda: not geometry or csl.csl_python.antenna_positions(geometry, antennas),
     "Geometry must be empty, line:SPACING, circle:RADIUS, or x,y;x,y;... for each antenna.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.simulated_usrp(
        antennas=${antennas}, rate=${rate}, center=${center}, emitters=${emitters}, seed=${seed},
        paced=${paced}, start_time=${start_time}, latency=${latency}, tune_time=${tune_time},
        master_clock=${master_clock}, tuning_range=${tuning_range}, outages=${outages},
        dead=${dead}, mirrored=${mirrored}, dc_db=${dc_db}, phase_drift=${phase_drift},
        geometry=${geometry})
  callbacks:
  - set_samp_rate(${rate})
  - |-
    % for chan in range(int(context.get('antennas')())):
    self.${id}.set_center_freq(${center}, ${chan})
    % endfor
  - csl.grc.fixed(self.${id}, "Antennas", ${antennas})
  - csl.grc.fixed(self.${id}, "Emitters", ${emitters})
  - csl.grc.fixed(self.${id}, "Geometry", ${geometry})
  - csl.grc.fixed(self.${id}, "Seed", ${seed})
  - csl.grc.fixed(self.${id}, "Start Time", ${start_time})
  - csl.grc.fixed(self.${id}, "Latency", ${latency})
  - csl.grc.fixed(self.${id}, "Tune Time", ${tune_time})
  - csl.grc.fixed(self.${id}, "Master Clock", ${master_clock})
  - csl.grc.fixed(self.${id}, "Tuning Range", ${tuning_range})
  - csl.grc.fixed(self.${id}, "Outages", ${outages})
  - csl.grc.fixed(self.${id}, "Dead Antennas", ${dead})
  - csl.grc.fixed(self.${id}, "Mirrored Antennas", ${mirrored})
  - csl.grc.fixed(self.${id}, "DC", ${dc_db})
  - csl.grc.fixed(self.${id}, "Phase Drift", ${phase_drift})

documentation: |-
  Stands in for a UHD: USRP Source, with the same rx_time, rx_rate and rx_freq tags, the same message ports, and the same habits: old samples follow a retune's tag, a retune by message is tagged only if the command holds "tag", and a host half a second behind overflows.

  Emitters: a list of (frequency Hz, bandwidth Hz, level dBFS), or of those and (first, length, every) in seconds for bursts. The noise is -50 dBFS across the band. None gives a demonstration at every frequency.
  Geometry: where the antennas stand, such as circle:0.12. Each emitter then has a bearing, and the antennas stay aligned in phase.
  Start Time: the device's clock at the first sample.
  Latency: seconds from the antenna to the host. Tune Time: seconds for which a retune holds up the host.
  Master Clock: the rate becomes this over a whole number. Tuning Range: (lowest, highest); centres are clipped to it.
  Outages: a list of (start, length) in seconds whose samples are lost. A length of float("inf") is a stall.
  Dead Antennas give zeros, Mirrored Antennas the conjugate. Phase Drift: between neighbouring antennas.

file_format: 1
