"""Reports drawn as text, so that a test shows the occupancy that it feeds in."""

import numpy as np
from gnuradio import csl
from gnuradio.csl.results.from_reports import ReportLister

RATE = 1e6
PERIOD = 1000  # samples, so one millisecond


def report(row, period=0, *, center=100e6, time_s=None, level_db=-20.0, **fields):
    """One character for each channel: '#' a sure detection, '+' a weak one, '.' idle."""
    marks = np.array(list(row))
    is_hit = marks != "."
    levels = np.select([marks == "#", is_hit], [level_db, -48], -50).astype(np.float32)
    return csl.Report(
        **{
            "sample": period * PERIOD,
            "samples": PERIOD,
            "time_s": period * PERIOD / RATE if time_s is None else time_s,
            "rate_hz": RATE,
            "center_hz": center,
            "channel_start_hz": (center or 0.0) - RATE / 2,
            "channel_width_hz": RATE / len(row),
            "method": "array",
            "occupied": tuple(np.flatnonzero(is_hit).tolist()),
            "score": np.select([marks == "#", is_hit], [50, 4], 0).astype(np.float32),
            "threshold": 3.0,
            "power_db": levels,
            "snr_db": np.where(is_hit, levels + 50, -20).astype(np.float32),
            "floor_db": np.full(len(row), -50, np.float32),
            **fields,
        }
    )


def reports(*rows, first=0, **fields):
    return [report(row, period, **fields) for period, row in enumerate(rows, first)]


def give(writer, made):
    """The reports, and the signals that they show."""
    lister = ReportLister()
    for each in made:
        writer.write(each)
        for signal in lister.add(each) if writer.takes_signals else ():
            writer.write_signal(signal)
    for signal in lister.finish():
        writer.write_signal(signal)


def feed(writer, made):
    give(writer, made)
    writer.flush()
    writer.close()
