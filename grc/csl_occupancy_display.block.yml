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
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {domain: message, id: reports}

asserts:
- ${ history > 0 }
- ${ shows != 'sweep' or start < stop }

templates:
  imports: from gnuradio import csl
  make: |-
    <% span = '(%s, %s)' % (start, stop) if shows == 'sweep' else None %>\
    csl.occupancy_display(title=${title}, span=${span}, history=${history})
    ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
  Draws a detector's reports: each channel's level in dBFS with the occupied ones in orange, a scrolling history, the widest free bands, and the stream's health. If reports stop, the picture is covered. It never holds up the stream.

  Input: the reports port of a Spectrum Sensor or of a detector.

  Shows: the tuned band starts afresh at each retune. A sweep gathers every hop between Start and Stop, in Hz, into one map.
  History: seconds of the stream that the lower plot holds. A free band has been in use under 1% of about that time.

file_format: 1
