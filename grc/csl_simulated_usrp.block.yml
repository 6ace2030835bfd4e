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
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}
- {domain: message, id: async_msgs, optional: true}

asserts:
- ${ 1 <= antennas <= 64 }
- ${ rate >= 1 }
- ${ latency >= 0 and tune_time >= 0 and start_time >= 0 }
- ${ all(0 <= antenna < antennas for antenna in [*dead, *mirrored]) }

templates:
  imports: from gnuradio import csl
  make: |-
    csl.simulated_usrp(
        antennas=${antennas}, rate=${rate}, center=${center}, emitters=${emitters}, seed=${seed},
        paced=${paced}, start_time=${start_time}, latency=${latency}, tune_time=${tune_time},
        master_clock=${master_clock}, tuning_range=${tuning_range}, outages=${outages},
        dead=${dead}, mirrored=${mirrored}, dc_db=${dc_db}, phase_drift=${phase_drift})
  callbacks:
  - set_samp_rate(${rate})
  - |-
    % for chan in range(int(context.get('antennas')())):
    self.${id}.set_center_freq(${center}, ${chan})
    % endfor

documentation: |-
  Stands in for a UHD: USRP Source, with the same rx_time, rx_rate and rx_freq tags, the same message ports, and the same habits: old samples follow a retune's tag, a retune by message is tagged only if the command holds "tag", and a host half a second behind overflows.

  Emitters: a list of (frequency Hz, bandwidth Hz, level dBFS), or of those and (first, length, every) in seconds for bursts. The noise is -50 dBFS across the band. None gives a demonstration at every frequency.
  Start Time: the device's clock at the first sample.
  Latency: seconds from the antenna to the host. Tune Time: seconds for which a retune holds up the host.
  Master Clock: the rate becomes this over a whole number. Tuning Range: (lowest, highest); centres are clipped to it.
  Outages: a list of (start, length) in seconds whose samples are lost. A length of float("inf") is a stall.
  Dead Antennas give zeros, Mirrored Antennas the conjugate. Phase Drift: between neighbouring antennas.

file_format: 1
