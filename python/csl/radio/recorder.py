"""A sink that records a tagged stream as SigMF, with a capture for each gap and retune."""

import contextlib
import itertools
import math
import time
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..bearings.spatial import global_keys, place_keys, writer_keywords
from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..recordings.writer import SigmfWriter

_WORK_DONE = -1
# The radio gets its buffer back only when a call ends, so a call must not take it all.
_MOST_SAMPLES = 1 << 16
_PLACE_INTERVAL_S = 1.0


class Recorder(gr.sync_block):
    def __init__(
        self,
        path: Path,
        settings: Any,
        hardware: str | None = None,
        geometry: str | None = None,
        credits: dict[str, Any] | None = None,
        array_path: Any = None,
    ) -> None:
        super().__init__("csl_recorder", [np.complex64] * settings.antennas, None)
        self._rate = settings.rate
        self._center = settings.center
        self._anchor: tuple[int, Fraction] | None = None  # a sample and its time
        self._error = ""
        stated = writer_keywords(geometry, settings.antennas)
        stated["global_keys"] = stated.get("global_keys", {}) | (credits or {})
        self._path = array_path
        self._place: dict[str, Any] = {}
        self._placed = 0  # the sample at which the path was last read
        if array_path is not None:
            stated["global_keys"] |= global_keys(settings.antennas)
        self.writer = SigmfWriter(
            path,
            antennas=settings.antennas,
            rate=settings.rate,
            center=settings.center,
            hardware=hardware,
            **stated,
        )
        self.meta_path = self.writer.meta_path

    @property
    def samples(self) -> int:
        return self.writer.samples

    def error(self) -> str:
        """Why the recording stopped early; empty if it did not."""
        return self._error

    def close(self) -> None:
        """Finish the files, or remove them if they hold no sample and would only block a retry."""
        self.writer.close()
        if not self.writer.samples:
            self.remove()

    def remove(self) -> None:
        for path in (self.writer.meta_path, self.writer.data_path):
            with contextlib.suppress(OSError):
                path.unlink()

    def work(self, input_items: list[Any], output_items: list[Any]) -> int:
        rows = [row[:_MOST_SAMPLES] for row in input_items]
        try:
            self._write(rows)
        except OSError as error:
            self._error = (
                f"cannot write {error.filename}: {error.strerror}; what was recorded until then "
                "is kept: free some space or record elsewhere"
            )
        except Exception as error:  # one that escaped would hang the flowgraph
            self._error = f"the recording stopped: {error}"
        return _WORK_DONE if self._error else len(rows[0])

    def _write(self, rows: list[Any]) -> None:
        head, done = self.nitems_read(0), 0
        tags = sorted(self.get_tags_in_window(0, 0, len(rows[0])), key=lambda tag: tag.offset)
        for sample, group in itertools.groupby(tags, key=lambda tag: tag.offset):
            self.writer.write([row[done : sample - head] for row in rows])
            done = sample - head
            self._follow(sample, {str(tag.key): pmt.to_python(tag.value) for tag in group})
        if self._path is not None and head + done >= self._placed + _PLACE_INTERVAL_S * self._rate:
            self._follow_path(head + done)
        self.writer.write([row[done:] for row in rows])

    def _follow_path(self, sample: int) -> None:
        """A capture starts wherever the array has moved."""
        if self._anchor is not None:
            moment = self._anchor[1] + (sample - self._anchor[0]) / Fraction(self._rate)
            before, self._placed = self._place, sample
            if self._place_at(moment) != before:
                self._capture(self._center, moment, 0)

    def _place_at(self, moment: Fraction) -> dict[str, Any]:
        if self._path is not None:
            self._place = place_keys(
                self._path.at(time.time() if self._path.is_live() else float(moment))
            )
        return self._place

    def _capture(self, center: float | None, moment: Fraction, lost: int) -> None:
        dated = moment if moment >= EARLIEST_UNIX_TIME else None
        self.writer.capture(center=center, time=dated, lost=lost, keys=self._place_at(moment))

    def _follow(self, sample: int, tags: dict[str, Any]) -> None:
        if not math.isclose(tags.get("rx_rate", self._rate), self._rate):
            raise CslError(f"one file holds one rate, so record with --rate {tags['rx_rate']!r}")
        if "rx_time" not in tags:
            return
        moment = sum(map(Fraction, tags["rx_time"]), Fraction())
        center = tags.get("rx_freq", self._center)
        if center is not None and math.isnan(center):
            center = None
        lost = 0
        if self._anchor is not None:
            last_sample, last_time = self._anchor
            lost = round((moment - last_time) * Fraction(self._rate)) - (sample - last_sample)
        if self._anchor is None or lost or center != self._center:
            # SigMF cannot say that a clock was set back, but the break must remain.
            self._capture(center, moment, 1 if lost < 0 else lost)
        self._anchor, self._center = (sample, moment), center
