"""A sink that records a tagged stream as SigMF, with a capture for each gap and retune."""

import contextlib
import itertools
import math
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..bearings.spatial import writer_keywords
from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..recordings.writer import SigmfWriter

_WORK_DONE = -1
# The radio gets its buffer back only when a call ends, so a call must not take it all.
_MOST_SAMPLES = 1 << 16


class Recorder(gr.sync_block):
    def __init__(
        self,
        path: Path,
        settings: Any,
        hardware: str | None = None,
        geometry: str | None = None,
        credits: dict[str, Any] | None = None,
    ) -> None:
        super().__init__("csl_recorder", [np.complex64] * settings.antennas, None)
        self._rate = settings.rate
        self._center = settings.center
        self._anchor: tuple[int, Fraction] | None = None  # a sample and its time
        self._error = ""
        stated = writer_keywords(geometry, settings.antennas)
        stated["global_keys"] = stated.get("global_keys", {}) | (credits or {})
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
        self.writer.write([row[done:] for row in rows])

    def _follow(self, sample: int, tags: dict[str, Any]) -> None:
        if not math.isclose(tags.get("rx_rate", self._rate), self._rate):
            raise CslError(f"one file holds one rate, so record with --rate {tags['rx_rate']!r}")
        if "rx_time" not in tags:
            return
        time = sum(map(Fraction, tags["rx_time"]), Fraction())
        center = tags.get("rx_freq", self._center)
        if center is not None and math.isnan(center):
            center = None
        lost = 0
        if self._anchor is not None:
            last_sample, last_time = self._anchor
            lost = round((time - last_time) * Fraction(self._rate)) - (sample - last_sample)
        if self._anchor is None or lost or center != self._center:
            # SigMF cannot say that a clock was set back, but the break must remain.
            self.writer.capture(
                center=center,
                time=time if time >= EARLIEST_UNIX_TIME else None,
                lost=1 if lost < 0 else lost,
            )
        self._anchor, self._center = (sample, time), center
