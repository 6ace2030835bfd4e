id: csl_scene_source
label: Scene Source
category: '[CSL]'
flags: [python]

parameters:
- {id: settings, label: Settings, dtype: raw, default: settings}
- {id: users, label: Users, dtype: int, default: '3'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '10', hide: '${ "none" if users else "all" }'}
- {id: kind, label: Signal Kind, dtype: enum, default: bpsk,
   options: &kinds [bpsk, ofdm, tone, grid_tone, mixed],
   option_labels: &kind_labels [BPSK, OFDM-like, Tone, Tone on the DFT grid, Mixed],
   hide: '${ "none" if users else "all" }'}
- {id: user_channels, label: User Channels, dtype: int_vector, default: '[]',
   hide: '${ "none" if str(user_channels) != "[]" else "part" }'}
- {id: hop, label: Hop Each Period, dtype: bool, default: 'False', hide: part}
- {id: duty, label: Duty, dtype: real, default: '1', hide: '${ "part" if duty == 1 else "none" }'}
- {id: dwell, label: Dwell (periods), dtype: int, default: '4',
   hide: '${ "all" if duty == 1 else "part" }'}
- {id: strong_snr_db, label: Strong User (dB), dtype: raw, default: None,
   hide: '${ "part" if strong_snr_db is None else "none" }'}
- {id: strong_kind, label: Strong User's Kind, dtype: enum, default: bpsk, options: *kinds,
   option_labels: *kind_labels, hide: '${ "all" if strong_snr_db is None else "part" }'}
- {id: fading, label: Fading, dtype: enum, default: period, options: [period, fixed, none],
   option_labels: [Drawn each period, Drawn once, None], hide: part}
- {id: rho, label: Antenna Correlation, dtype: complex, default: '0.6',
   hide: '${ "all" if fading == "none" else "none" }'}
- {id: periods, label: Periods, dtype: int, default: '0', hide: '${ "none" if periods else "part" }'}
- {id: seed, label: Scene Seed, dtype: int, default: '1', hide: part}
- {id: emitters, label: Emitters, category: Emitters, dtype: raw, default: '[]', hide: part}
- {id: geometry, label: Geometry, category: Emitters, dtype: string, default: '',
   hide: '${ "none" if geometry else "part" }'}
- {id: user_bearings, label: User Bearings (deg), category: Emitters, dtype: real_vector,
   default: '[]', hide: '${ "none" if str(user_bearings) != "[]" else "part" }'}
- {id: noise, label: Noise, category: Front End, dtype: bool, default: 'True', hide: part}
- {id: noise_correlation, label: Noise Correlation, category: Front End, dtype: real, default: '0',
   hide: '${ "part" if noise else "all" }'}
- {id: gain_spread_db, label: Gain Spread (dB), category: Front End, dtype: real, default: '0',
   hide: part}
- {id: random_phases, label: Random Phases, category: Front End, dtype: bool, default: 'False',
   hide: part}
- {id: dc_db, label: DC (dB), category: Front End, dtype: raw, default: None, hide: part}
- {id: rolloff_db, label: Edge Roll-off (dB), category: Front End, dtype: real, default: '0',
   hide: part}
- {id: floor_slope_db, label: Floor Slope (dB), category: Front End, dtype: real, default: '0',
   hide: part}
- {id: floor_ripple_db, label: Floor Ripple (dB), category: Front End, dtype: real, default: '0',
   hide: part}
- {id: if_bandwidth, label: IF Bandwidth (Hz), category: Front End, dtype: raw, default: None,
   hide: part}
- {id: image_db, label: Image (dB), category: Front End, dtype: raw, default: None, hide: part}
- {id: gain_steps, label: Gain Steps, category: Front End, dtype: raw, default: '[]', hide: part}
- {id: clip_db, label: Rails (dB), category: Front End, dtype: raw, default: None, hide: part}
- {id: scale, label: Scale, category: Front End, dtype: real, default: '1', hide: part}
- {id: dead, label: Dead Antennas, category: Front End, dtype: int_vector, default: '[]',
   hide: part}
- {id: clipped, label: Clipped Antennas, category: Front End, dtype: int_vector, default: '[]',
   hide: part}
- {id: nan_periods, label: Periods with a NaN, category: Front End, dtype: int_vector,
   default: '[]', hide: part}

outputs:
- {domain: stream, dtype: complex,
   multiplicity: '${ __import__("gnuradio.csl.grc").csl.grc.ports(settings) }'}
- {domain: message, id: truth, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- ${ csl.grc.require_settings(settings) }
- |-
  ${ csl.grc.require(lambda: periods >= 0, "Periods must be 1 or more, or 0 for no end.") }
- |-
  ${ __import__("gnuradio.csl.grc.scene_block").csl.grc.scene_block.require_scene(settings,
     seed=seed, users=users, snr_db=snr_db, user_channels=user_channels, duty=duty, dwell=dwell,
     strong_snr_db=strong_snr_db, rho=rho, emitters=emitters, geometry=geometry,
     user_bearings=user_bearings, floor_slope_db=floor_slope_db, floor_ripple_db=floor_ripple_db,
     if_bandwidth=if_bandwidth, image_db=image_db, gain_steps=gain_steps, clip_db=clip_db,
     noise_correlation=noise_correlation, gain_spread_db=gain_spread_db, dc_db=dc_db,
     rolloff_db=rolloff_db, scale=scale, dead=dead, clipped=clipped, nan_periods=nan_periods) }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.scene_source(
        settings=${settings}, periods=${periods}, seed=${seed},
        users=${users}, snr_db=${snr_db}, kind='${kind}', user_channels=${user_channels},
        hop=${hop}, duty=${duty}, dwell=${dwell},
        strong_snr_db=${strong_snr_db}, strong_kind='${strong_kind}',
        rho=${rho}, fading='${fading}',
        emitters=${emitters}, geometry=${geometry}, user_bearings=${user_bearings},
        floor_slope_db=${floor_slope_db}, floor_ripple_db=${floor_ripple_db},
        if_bandwidth=${if_bandwidth}, image_db=${image_db}, gain_steps=${gain_steps},
        clip_db=${clip_db},
        noise=${noise}, noise_correlation=${noise_correlation},
        gain_spread_db=${gain_spread_db}, random_phases=${random_phases}, dc_db=${dc_db},
        rolloff_db=${rolloff_db}, scale=${scale},
        dead=${dead}, clipped=${clipped}, nan_periods=${nan_periods})
  callbacks:
  - retune(${settings})
  - csl.grc.fixed(self.${id}, "Users", ${users})
  - csl.grc.fixed(self.${id}, "SNR", ${snr_db})
  - csl.grc.fixed(self.${id}, "User Channels", ${user_channels})
  - csl.grc.fixed(self.${id}, "Hop Each Period", ${hop})
  - csl.grc.fixed(self.${id}, "Duty", ${duty})
  - csl.grc.fixed(self.${id}, "Dwell", ${dwell})
  - csl.grc.fixed(self.${id}, "Strong User", ${strong_snr_db})
  - csl.grc.fixed(self.${id}, "Antenna Correlation", ${rho})
  - csl.grc.fixed(self.${id}, "Periods", ${periods})
  - csl.grc.fixed(self.${id}, "Scene Seed", ${seed})
  - csl.grc.fixed(self.${id}, "Emitters", ${emitters})
  - csl.grc.fixed(self.${id}, "Geometry", ${geometry})
  - csl.grc.fixed(self.${id}, "User Bearings", ${user_bearings})
  - csl.grc.fixed(self.${id}, "Noise", ${noise})
  - csl.grc.fixed(self.${id}, "Noise Correlation", ${noise_correlation})
  - csl.grc.fixed(self.${id}, "Gain Spread", ${gain_spread_db})
  - csl.grc.fixed(self.${id}, "Random Phases", ${random_phases})
  - csl.grc.fixed(self.${id}, "DC", ${dc_db})
  - csl.grc.fixed(self.${id}, "Edge Roll-off", ${rolloff_db})
  - csl.grc.fixed(self.${id}, "Floor Slope", ${floor_slope_db})
  - csl.grc.fixed(self.${id}, "Floor Ripple", ${floor_ripple_db})
  - csl.grc.fixed(self.${id}, "IF Bandwidth", ${if_bandwidth})
  - csl.grc.fixed(self.${id}, "Image", ${image_db})
  - csl.grc.fixed(self.${id}, "Gain Steps", ${gain_steps})
  - csl.grc.fixed(self.${id}, "Rails", ${clip_db})
  - csl.grc.fixed(self.${id}, "Scale", ${scale})
  - csl.grc.fixed(self.${id}, "Dead Antennas", ${dead})
  - csl.grc.fixed(self.${id}, "Clipped Antennas", ${clipped})
  - csl.grc.fixed(self.${id}, "Periods with a NaN", ${nan_periods})

documentation: |-
  A simulated band as an antenna array receives it: users that fill one channel each, a Kronecker fading channel, white noise of unit power, and a receiver's faults if you ask for them. It runs as fast as it can: put a Throttle on one output to pace them all.

  Outputs: one per antenna, with rx_time, rx_rate and (if Settings has a centre) rx_freq tags.
  truth: for each period, a dictionary of sample, samples and occupied, as in a detector's report.

  SNR: all users' mean power over the whole band's noise power, at one antenna.
  User Channels: of the first users; the rest are drawn at random, once or each period.
  Duty, Dwell: each user is on with this probability, and stays on or off for this many periods.
  Strong User: one more user, in dB over the noise in its own channel. None leaves it out.
  Antenna Correlation: rho, between neighbours' channel gains. It may be complex.
  Periods: sensing periods to play; 0 never ends.

  Emitters
  Emitters: transmitters at any frequency and time, as a list such as [dict(kind='fm', offset=200e3, bandwidth=12e3, snr_db=20, start=0.1, length=0.3, every=1, bearing_deg=40)], in Hz and seconds. The kinds are noise, bpsk, ofdm, fm, tone, ook and impulse.
  Geometry: line:SPACING, circle:RADIUS or x,y;x,y;... in metres. Users are then plane waves that do not fade. Settings needs a centre.
  User Bearings: of the first users, clockwise from ahead; the rest are random.

  Front End
  Noise Correlation: between neighbouring antennas, from -1 to 1.
  Gain Spread: each antenna's gain is drawn within this many dB either way.
  DC: its power over the total noise, or None.
  Edge Roll-off: the fall over the outer 8% of the band at each edge.
  Floor Slope, Floor Ripple: the noise's rise across the band, and the most by which a channel's floor differs either way.
  IF Bandwidth: of a filter about the centre, or None.
  Image: each signal's mirror image against the signal, such as -30, or None.
  Gain Steps: (seconds, dB) pairs: the gain from each time on.
  Rails: where I and Q clip, over the noise's RMS amplitude, or None.
  Scale: multiplies every sample.

file_format: 1
