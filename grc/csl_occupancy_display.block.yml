id: csl_occupancy_display
label: Occupancy Display
category: '[CSL]'
flags: [python, need_qt_gui]

parameters:
- {id: title, label: Title, dtype: string, default: '', hide: "${ 'none' if title else 'part' }"}
- {id: shows, label: Shows, dtype: enum, default: band, options: [band, sweep],
   option_labels: [The tuned band, A sweep]}
- {id: start, label: Start (Hz), dtype: real, default: 900e6,
   hide: "${ 'none' if shows == 'sweep' else 'all' }"}
- {id: stop, label: Stop (Hz), dtype: real, default: 930e6,
   hide: "${ 'none' if shows == 'sweep' else 'all' }"}
- {id: history, label: History (s), dtype: real, default: '10'}
- {id: radio, label: Controls, dtype: enum, default: None, options: [None, '"usrp"', '"soapy"'],
   option_labels: [None, For a USRP Source, For a Soapy source],
   hide: '${ "part" if str(radio) == "None" else "none" }'}
- {id: gain, label: First Gain (dB), dtype: raw, default: None,
   hide: '${ "all" if str(radio) == "None" else "part" }'}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: reports}
- {domain: message, id: tracks, optional: true}
- {domain: message, id: classes, optional: true}

outputs:
- {domain: message, id: command, optional: true, hide: '${ str(radio) == "None" }'}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: history > 0,
     "History must be above 0 seconds.") }
- |-
  ${ csl.grc.require(lambda: shows != 'sweep' or start < stop,
     "Start must be below Stop, in Hz.") }
- |-
  ${ csl.grc.require(lambda: gain is None or abs(gain) >= 0,
     "First Gain must be a number of dB, or None.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    <% span = '(%s, %s)' % (start, stop) if shows == 'sweep' else None %>\
    csl.occupancy_display(
        title=${title}, span=${span}, history=${history}, radio=${radio}, gain=${gain})
    ${gui_hint() % ('self.%s.widget' % id)}
  callbacks:
  - csl.grc.fixed(self.${id}, "Title", ${title})
  - csl.grc.fixed(self.${id}, "Start", ${start})
  - csl.grc.fixed(self.${id}, "Stop", ${stop})
  - csl.grc.fixed(self.${id}, "History", ${history})
  - csl.grc.fixed(self.${id}, "First Gain", ${gain})

documentation: |-
  Draws the band: a spectrum with the floor and the threshold, a waterfall with the signals outlined, a table of them, their bearings, and the widest free bands. Unknown channels are grey. It never holds up the stream.

  reports: from a Spectrum Sensor or a detector.
  tracks: from the same sensor, for the fine spectrum and exact signals. Without it, all is drawn by channels.
  classes: from a Signal Extractor that classifies.
  command: to a USRP Source's "command" port, or a Soapy source's "cmd".

  Shows: the tuned band starts afresh at each retune. A sweep gathers every hop between Start and Stop, in Hz, into one map.
  History: seconds of the stream that the waterfall holds. A free band has been in use under 1% of about that time.
  Controls: adds fields for the radio's centre and gain.
  First Gain: what the gain field shows until it is changed. It is not sent.

file_format: 1
