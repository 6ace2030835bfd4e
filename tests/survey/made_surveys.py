"""Surveys written from reports that are drawn as text."""

import contextlib
import sqlite3

import numpy as np
from gnuradio import csl
from gnuradio.csl.survey.origin import Origin
from gnuradio.csl.survey.writer import SurveyWriter

NOON = 1772366400.0  # 2026-03-01 12:00 UTC
RATE = 1e6
WIDTH = 100e3
LOW = 100e6
FLOOR_DB = -60.0


def report(row, at=0.0, length=1.0, *, low=LOW, level_db=-30.0, epoch=NOON, **fields):
    """One character for each channel: '#' occupied, '?' unknown, '.' free."""
    marks = np.array(list(row))
    is_on = marks == "#"
    width = fields.get("channel_width_hz", WIDTH)
    return csl.Report(
        **{
            "sample": round(at * RATE),
            "samples": round(length * RATE),
            "time_s": epoch + at,
            "rate_hz": RATE,
            "center_hz": low + width * len(row) / 2,
            "channel_start_hz": low,
            "channel_width_hz": width,
            "method": "array",
            "occupied": tuple(np.flatnonzero(is_on).tolist()),
            "unknown": tuple(np.flatnonzero(marks == "?").tolist()),
            "score": np.where(is_on, 50, 0).astype(np.float32),
            "threshold": 3.0,
            "power_db": np.where(is_on, level_db, FLOOR_DB).astype(np.float32),
            "snr_db": np.where(is_on, level_db - FLOOR_DB, -20).astype(np.float32),
            "floor_db": np.full(len(row), FLOOR_DB, np.float32),
            **fields,
        }
    )


def reports(rows, at=0.0, length=1.0, **fields):
    return [report(row, at + index * length, length, **fields) for index, row in enumerate(rows)]


def signal(at, frequency_hz, length=0.01, **fields):
    return csl.Signal(
        **{
            "id": 0,
            "kind": "burst",
            "sample": round(at * RATE),
            "samples": round(length * RATE),
            "time_s": NOON + at,
            "duration_s": length,
            "rate_hz": RATE,
            "center_hz": LOW + 2 * WIDTH,
            "frequency_hz": frequency_hz,
            "bandwidth_hz": 20e3,
            "snr_db": 20.0,
            "power_db": -40.0,
            **fields,
        }
    )


def feed(writer, made):
    for each in made:
        (writer.write if isinstance(each, csl.Report) else writer.write_signal)(each)
    writer.flush()
    writer.close()


def store(path, *made, interval=60.0, origin=None):
    """Add one run, and return its warnings."""
    warnings = []
    writer = SurveyWriter(path, origin or Origin("made up"), interval, warnings.append)
    feed(writer, [each for part in made for each in part])
    return warnings


def query(path, sql):
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        return db.execute(sql).fetchall()


def free_channels(found):
    edges = [(band["low_hz"], band["high_hz"]) for band in found["free_bands"]]
    return [n for n, hz in enumerate(found["low_hz"]) if any(a <= hz < b for a, b in edges)]
