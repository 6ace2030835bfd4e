id: csl_settings
label: Sensing Settings
category: '[CSL]'
flags: [show_id, python]

parameters:
- {id: antennas, label: Antennas (M), dtype: int, default: '1'}
- {id: channels, label: Channels, dtype: int, default: '64'}
- {id: segment_length, label: Segment Length (Q), dtype: int, default: '256'}
- {id: segments, label: Segments (L), dtype: int, default: '128'}
- {id: compression, label: Compression (Q/P), dtype: real, default: '2'}
- {id: rate, label: Sample Rate (Hz), dtype: real, default: samp_rate}
- {id: center, label: Centre (Hz), dtype: raw, default: None, hide: part}
- {id: seed, label: Chip Seed, dtype: int, default: '1', hide: part}
- {id: chips, label: Own Chips, dtype: raw, default: None, hide: part}
- {id: channel_width, label: Channel Width (Hz), dtype: raw, default: None, hide: part}
- {id: channel_start, label: First Edge (Hz), dtype: raw, default: None, hide: part}

value: ${ csl.settings(antennas=antennas, channels=channels, segment_length=segment_length,
  segments=segments, compression=compression, rate=rate, center=center, seed=seed, chips=chips,
  channel_width=channel_width, channel_start=channel_start) }

asserts:
- ${ 1 <= antennas <= 64 }
- ${ 1 <= channels <= segment_length <= 65536 }
- ${ 1 <= compression <= segment_length }
- ${ segments >= 1 }
- ${ chips is None or len(chips) == segment_length }

templates:
  imports: from gnuradio import csl
  var_make: |-
    self.${id} = ${id} = csl.settings(
        antennas=${antennas}, channels=${channels}, segment_length=${segment_length},
        segments=${segments}, compression=${compression}, rate=${rate}, center=${center},
        seed=${seed}, chips=${chips}, channel_width=${channel_width},
        channel_start=${channel_start})

documentation: |-
  The sizes that every stage of a sensor must agree on. Type this block's ID into each stage's Settings.

  Channels: equal channels across the band; channel 0 is the lowest.
  Segment Length: full-rate samples in a segment. Four per channel is a good start.
  Segments: segments in a sensing period, which lasts Q x L samples.
  Compression: full-rate samples per sub-sample. It may be 1, and need not divide Q.
  Sample Rate, Centre: in Hz, used only if the stream has no rx_rate or rx_freq tags. None means unknown.
  Own Chips: Q values of +1 or -1, in place of those drawn from the seed.
  Channel Width, First Edge: in Hz, for a raster that does not divide the rate. The edge is channel 0's lower one, counted from the centre.

file_format: 1
