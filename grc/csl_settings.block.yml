id: csl_settings
label: Sensing Settings
category: '[CSL]'
flags: [show_id, python]

parameters:
- {id: antennas, label: Antennas (M), dtype: int, default: '1'}
- {id: rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- {id: center, label: Centre (Hz), dtype: raw, default: None,
   hide: '${ "part" if center is None else "none" }'}
- {id: sizes, label: Sizes From, dtype: enum, default: counts, options: [counts, plan],
   option_labels: ['Channels, Q and L', Channel width and period], hide: part}
- {id: channels, label: Channels, dtype: int, default: '64',
   hide: '${ "none" if sizes == "counts" or channel_width is None else "all" }'}
- {id: channel_width, label: Channel Width (Hz), dtype: raw, default: None,
   hide: '${ "part" if sizes == "counts" and channel_width is None else "none" }'}
- {id: raster_offset, label: Raster (Hz), dtype: raw, default: None,
   hide: '${ "all" if sizes == "counts" or channel_width is None else "part" }'}
- {id: period, label: Period (s), dtype: real, default: '0.01',
   hide: '${ "all" if sizes == "counts" else "none" }'}
- {id: segment_length, label: Segment Length (Q), dtype: int, default: '256',
   hide: &counted '${ "none" if sizes == "counts" else "all" }'}
- {id: segments, label: Segments (L), dtype: int, default: '128', hide: *counted}
- {id: sampler, label: Sampler, dtype: file_open, default: '', hide: '${ "none" if sampler else "part" }'}
- {id: compression, label: Compression (Q/P), dtype: real, default: '2',
   hide: '${ "all" if sampler else "none" }'}
- {id: seed, label: Chip Seed, dtype: int, default: '1', hide: '${ "all" if sampler else "part" }'}
- {id: chips, label: Own Chips, dtype: raw, default: None,
   hide: &seldom '${ "part" if sizes == "counts" else "all" }'}
- {id: channel_start, label: First Edge (Hz), dtype: raw, default: None, hide: *seldom}
# GRC has no read-only field, but it does evaluate labels.
- {id: shown_channels, label: '${ csl.grc.channels_label(locals()) }', dtype: enum,
   options: [shown], option_labels: [the channels]}
- {id: shown_period, label: '${ csl.grc.period_label(locals()) }', dtype: enum,
   options: [shown], option_labels: [the period]}

value: ${ csl.grc.settings_value(locals()) }

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: 1 <= antennas <= 64, "Antennas must be from 1 to 64.") }
- ${ csl.grc.require_sizes(locals()) }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  var_make: |-
    % if sizes == 'counts':
    self.${id} = ${id} = csl.settings(
        antennas=${antennas}, channels=${channels}, segment_length=${segment_length},
        segments=${segments}, compression=${compression}, rate=${rate}, center=${center},
        seed=${seed}, chips=${chips}, channel_width=${channel_width},
        channel_start=${channel_start}, sampler=csl.grc.sampler_from(${sampler}))
    % else:
    self.${id} = ${id} = csl.plan_settings(
        antennas=${antennas}, rate=${rate}, center=${center}, period=${period},
        channels=${channels} if (${channel_width}) is None else None, channel_width=${channel_width},
        raster_offset=None if (${channel_width}) is None else ${raster_offset},
        compression=${compression}, seed=${seed}, sampler=csl.grc.sampler_from(${sampler}))
    % endif
  # These use the getter: naming the variable itself would make its setter call them again.
  callbacks:
  - self.set_${id}(csl.grc.retuned(self.get_${id}(), ${rate}, ${center}))
  - csl.grc.fixed(self.get_${id}(), "Antennas", ${antennas})
  - csl.grc.fixed(self.get_${id}(), "Channels", ${channels})
  - csl.grc.fixed(self.get_${id}(), "Channel Width", ${channel_width})
  - csl.grc.fixed(self.get_${id}(), "Raster", ${raster_offset})
  - csl.grc.fixed(self.get_${id}(), "Period", ${period})
  - csl.grc.fixed(self.get_${id}(), "Segment Length", ${segment_length})
  - csl.grc.fixed(self.get_${id}(), "Segments", ${segments})
  - csl.grc.fixed(self.get_${id}(), "Sampler", ${sampler})
  - csl.grc.fixed(self.get_${id}(), "Compression", ${compression})
  - csl.grc.fixed(self.get_${id}(), "Chip Seed", ${seed})
  - csl.grc.fixed(self.get_${id}(), "Own Chips", ${chips})
  - csl.grc.fixed(self.get_${id}(), "First Edge", ${channel_start})

documentation: |-
  The sizes that every stage of a sensor must agree on. Type this block's ID into each stage's Settings. Its last two lines show what the sizes come to.

  Sample Rate, Centre: in Hz, used only if the stream has no rx_rate or rx_freq tags. A Centre of None means unknown. These two may change while the flowgraph runs; the sizes then stay the same in samples.
  Sizes From: give the channels, Q and L yourself, or have them worked out as the command line does.
  Channels: equal channels across the band; channel 0 is the lowest.
  Channel Width: in Hz, or None to divide the band into Channels. When the sizes are worked out, every whole channel that fits is sensed.
  Raster: the frequency of any one channel, in Hz. None centres the channels in the band.
  Period: seconds of samples in each decision. Longer is more sensitive.
  Segment Length: full-rate samples in a segment. Four per channel is a good start.
  Segments: segments in a sensing period, which lasts Q x L samples.
  Sampler: your own front end, as a JSON description, a .npy or .mat matrix, or a recording that states it. Sample Rate is then the full rate, and Segment Length a multiple of its period.
  Compression: full-rate samples per sub-sample. 1 is the most sensitive. It need not divide Q.
  Own Chips: Q values of +1 or -1, in place of those drawn from the seed.
  First Edge: channel 0's lower edge, in Hz from the centre. None is the band's edge.

file_format: 1
