id: csl_survey_sink
label: Survey Sink
category: '[CSL]'
flags: [python]

parameters:
- {id: path, label: File, dtype: file_save, default: survey.sqlite}
- {id: interval, label: Interval (s), dtype: real, default: '60'}
- {id: pfa, label: False Alarms, dtype: real, default: '0.001', hide: part}
- {id: recording, label: Undated Recording, dtype: file_open, default: '',
   hide: '${ "none" if recording else "part" }'}
- {id: baseline, label: Baseline, dtype: file_open, default: '',
   hide: '${ "none" if baseline else "part" }'}
- {id: stronger_db, label: Stronger By (dB), dtype: real, default: '6',
   hide: '${ "none" if baseline else "all" }'}
- {id: stop_on_error, label: If Writing Fails, dtype: enum, default: 'True', hide: part,
   options: ['True', 'False'], option_labels: [Stop the flowgraph, Log it and carry on]}

inputs:
- {domain: message, id: reports}
- {domain: message, id: signals, optional: true}

outputs:
- {domain: message, id: alerts, optional: true}

asserts:
- ${ csl.grc.require_fields() }
- |-
  ${ csl.grc.require(lambda: len(path) > 0 or len(baseline) > 0,
     "File is empty: name a survey, such as survey.sqlite.") }
- |-
  ${ csl.grc.require(lambda: 0.001 <= interval <= 3600,
     "Interval must be from 0.001 to 3600 seconds, such as 60.") }
- |-
  ${ csl.grc.require(lambda: 0 < pfa < 1,
     "False Alarms must lie between 0 and 1, such as 0.001.") }
- |-
  ${ csl.grc.require(lambda: stronger_db > 0,
     "Stronger By must be above 0 dB, such as 6.") }

templates:
  imports: |-
    from gnuradio import csl
    import gnuradio.csl.grc
  make: |-
    csl.survey_sink(
        path=${path}, interval=${interval}, pfa=${pfa}, recording=${recording},
        baseline=${baseline}, stronger_db=${stronger_db},
        on_error=${'getattr(self, "stop", None)' if stop_on_error == 'True' else None})
  callbacks:
  - csl.grc.fixed(self.${id}, "File", ${path})
  - csl.grc.fixed(self.${id}, "Interval", ${interval})
  - csl.grc.fixed(self.${id}, "False Alarms", ${pfa})
  - csl.grc.fixed(self.${id}, "Undated Recording", ${recording})
  - csl.grc.fixed(self.${id}, "Baseline", ${baseline})
  - csl.grc.fixed(self.${id}, "Stronger By", ${stronger_db})

documentation: |-
  Adds the run to a SQLite survey, as `gr_csl live --store` does. Read it with `gr_csl report FILE`, also while the flowgraph runs. It is written every 2 seconds.

  reports: from one detector or Spectrum Sensor.
  signals: from the same sensor. Without them, a coarser list is made from the reports.
  alerts: with a baseline, a dictionary for each emitter that is new, gone or stronger.

  File: made if need be, and added to. With a baseline it may be empty, for alerts alone.
  Interval: the time that one row of the survey sums up.
  False Alarms: the detector's, so that they are not taken for use of the band.
  Undated Recording: the file being replayed, if it states no date. It is then dated by the file, and never stored twice. Otherwise a stream without a date is taken to be live.
  Baseline: a survey to compare with, as it stands when the flowgraph starts. It may be File itself.
  Stronger By: the rise in power that gives an alert.

file_format: 1
