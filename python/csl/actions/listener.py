# SPDX-License-Identifier: GPL-3.0-or-later
"""Hears an extractor's cuts: tells what each signal is, and writes its audio."""

import contextlib
import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pmt

from .. import files
from ..csl_python import file_stem
from ..modulation.audio import Demodulator, Piece, Tuner, suppressed_carrier
from ..modulation.baseband import Cut, Samples, occupied_width
from ..modulation.classify import Modulation, classify
from ..outputs.metadata_file import Annotation, MetadataFile
from ..recordings import signal_extension
from ..results.signal import Signal

# A signal that goes on is judged once it has lasted so many cycles of its bandwidth, or so long.
_ENOUGH_CYCLES, _ENOUGH_SECONDS = 20_000, 12.0
_MOST_SAMPLES = 1 << 20  # that are held, while it is still a bare carrier or unknown
_PHRASE_S = 2.0
_WIDEST_CALL_HZ = 400e3
_SHORTEST_CALL_S = 0.05
_RASTER_HZ, _RASTER_SLACK_HZ = 500, 8  # sideband stations mostly keep to it
_DEMODULATORS = {"nfm": "fm", "dsb": "am"} | {
    it: it for it in ("am", "fm", "wfm", "usb", "lsb", "cw")
}


class _Hearing:
    """One signal. Its pieces are held until it is known what it is."""

    def __init__(self, wants_audio: bool) -> None:
        self.found = Modulation()
        self.demodulator: Demodulator | None = None
        self._wants_audio = wants_audio
        self._pieces: list[Piece] = []
        self._unjudged_s = 0.0
        self._tries = 0
        self._is_known = False

    def take(self, signal: Signal, piece: Piece) -> bool:
        """Return whether it has just been judged."""
        if self.demodulator is not None:
            self.demodulator.take(piece, signal.bandwidth_hz)
        if self._is_known:
            return False
        self._pieces.append(piece)
        while (
            len(self._pieces) > 1
            and sum(len(it.samples) for it in self._pieces[1:]) > _MOST_SAMPLES
        ):
            del self._pieces[0]
        if self.demodulator is None and signal.mode in _DEMODULATORS:
            self._start_audio(signal, _DEMODULATORS[signal.mode])
        self._unjudged_s += len(piece.samples) / piece.rate
        # What stays unknown is tried ever more seldom, as long as none of it is let go untried.
        enough_s = _ENOUGH_CYCLES / signal.bandwidth_hz * 2 ** min(self._tries, 10)
        held_s = _MOST_SAMPLES / piece.rate
        is_due = self._unjudged_s >= min(enough_s, _ENOUGH_SECONDS, max(held_s, self._tries))
        if is_due:
            self.judge(signal)
        return is_due

    def judge(self, signal: Signal) -> None:
        if self._is_known or not self._unjudged_s:
            return
        held = self._held(signal)
        for cut in self._views(signal, held):
            found = classify(cut, held.rate)
            self.found = self.found if found.modulation == "unknown" else found
            if found.modulation not in ("carrier", "unknown"):
                self._is_known = True
                break
        self._unjudged_s, self._tries = 0.0, self._tries + 1
        if self._is_known and self.demodulator is None:
            sideband = {"upper": "usb", "lower": "lsb"}.get(self.found.sideband or "")
            if mode := sideband or _DEMODULATORS.get(self.found.modulation):
                self._start_audio(signal, mode)
        if self._is_known:
            self._pieces = []

    def _views(self, signal: Signal, held: Piece) -> Iterator[Cut]:
        offset, width = (signal.frequency_hz - held.centre) / held.rate, held.width / held.rate
        whole = Cut(held.samples, offset, signal.bandwidth_hz / held.rate, width, signal.snr_db)
        yield whole
        # A carrier may be silent most of the time, and then its bandwidth says nothing of a call.
        news = held.samples[-round(self._unjudged_s * held.rate) :]
        parts = round(len(news) / held.rate / _PHRASE_S) if signal.duration_s > 2 * _PHRASE_S else 0
        for part in (
            np.array_split(news, parts) if parts and self.found.modulation == "carrier" else ()
        ):
            wider = max(occupied_width(part, width) / whole.bandwidth, 1)
            snr_db = whole.snr_db and whole.snr_db - 10 * np.log10(wider)
            yield Cut(part, offset, wider * whole.bandwidth, width, snr_db)

    def _held(self, signal: Signal) -> Piece:
        """Return the pieces as one, without the margins."""
        first, last = self._pieces[0], self._pieces[-1]
        samples: Samples
        if (first.rate, first.centre) == (last.rate, last.centre):
            samples = np.concatenate([piece.samples for piece in self._pieces])
        else:
            samples = self._tuned(last.rate, last.centre, last.width)
        edges = (signal.time_s, signal.time_s + signal.duration_s)
        start, stop = (max(0, round((edge - first.time) * last.rate)) for edge in edges)
        return last._replace(samples=samples[start:stop][-2 * _MOST_SAMPLES :])

    def _tuned(self, rate: float, centre: float, width: float) -> Samples:
        tuner = Tuner(rate)
        return np.concatenate(
            [*(tuner.take(it, centre, width) for it in self._pieces), tuner.finish()]
        )

    def _start_audio(self, signal: Signal, mode: str) -> None:
        if not self._wants_audio or signal.bandwidth_hz > _WIDEST_CALL_HZ:
            return
        carrier = signal.frequency_hz
        if mode in ("usb", "lsb") and signal.mode == mode and signal.channel_hz is not None:
            carrier = signal.channel_hz
        elif mode in ("usb", "lsb"):
            carrier += suppressed_carrier(self._tuned(8000, carrier, 6000), 8000, mode == "usb")
            nearest = round(carrier / _RASTER_HZ) * _RASTER_HZ
            carrier = nearest if abs(carrier - nearest) <= _RASTER_SLACK_HZ else carrier
        self.demodulator = Demodulator(mode, carrier, signal.bandwidth_hz, self._pieces[0].time)
        for piece in self._pieces:
            self.demodulator.take(piece, signal.bandwidth_hz)


class Listener:
    """The extractor calls take() and finish() on the thread that cuts.

    `findings`, once someone has made it a dictionary, gains the fields found for each signal's id.
    """

    def __init__(self, audio: Path | None) -> None:
        self.findings: dict[int, dict[str, Any]] | None = None
        self.calls = 0
        self._audio = audio
        self._hearings: dict[int, _Hearing] = {}

    def take(self, message: Any, keys: Any, samples: Samples, width: float) -> Any:
        signal = Signal.from_pmt(message)
        rate, centre, time = (
            pmt.to_double(pmt.dict_ref(keys, pmt.intern(key), pmt.PMT_NIL))
            for key in ("sample_rate", "center_frequency", "start_time")
        )
        hearing = self._hearings.setdefault(signal.id, _Hearing(self._audio is not None))
        with self._explaining_errors():
            is_judged = hearing.take(signal, Piece(samples, rate, centre, width, time))
        return _keys(signal, hearing.found) if is_judged else pmt.PMT_NIL

    def finish(self, message: Any, file: bytes, is_listed: bool) -> tuple[Any, bytes, bytes]:
        signal = Signal.from_pmt(message)
        hearing = self._hearings.pop(signal.id, None) or _Hearing(False)
        with self._explaining_errors():
            hearing.judge(signal)
        found, audio = hearing.found, b""
        stem = file_stem(message, found.modulation)
        if hearing.demodulator is not None:
            with contextlib.closing(hearing.demodulator):
                if signal.duration_s >= _SHORTEST_CALL_S and signal.kind != "artefact":
                    audio = os.fsencode(self._write_audio(hearing.demodulator, signal, stem))
        if file:
            # rtl_433 takes these words, in a file's name, for its format.
            label = found.modulation + "Tx" * (found.modulation in ("am", "fm", "ook"))
            file = os.fsencode(_label(Path(os.fsdecode(file)), file_stem(message, label), found))
        if self.findings is not None and is_listed:
            self.findings[signal.id] = vars(found) | {"audio": os.fsdecode(audio) or None}
        return _keys(signal, found), file, audio

    def _explaining_errors(self) -> contextlib.AbstractContextManager[None]:
        return files.explaining_write_errors("the audio's temporary file")

    def _write_audio(self, demodulator: Demodulator, signal: Signal, stem: str) -> Path:
        assert self._audio is not None
        with files.explaining_write_errors(self._audio):
            self._audio.mkdir(parents=True, exist_ok=True)
        path = Path(f"{_unused(self._audio, stem, ['.wav'])}.wav")
        with files.replacing(path) as file:
            demodulator.write(file, signal.time_s, signal.time_s + signal.duration_s)
        self.calls += 1
        return path


def _keys(signal: Signal, found: Modulation) -> Any:
    return pmt.dict_add(pmt.to_pmt(vars(found)), pmt.intern("id"), pmt.from_uint64(signal.id))


def _unused(folder: Path, stem: str, endings: list[str]) -> Path:
    names = itertools.chain([stem], (f"{stem}-{copy}" for copy in itertools.count(2)))
    return next(
        folder / name
        for name in names
        if not any(os.path.lexists(folder / (name + it)) for it in endings)
    )


def _label(meta: Path, stem: str, found: Modulation) -> Path:
    """State a cut's class in its metadata and in its name, and return the new name."""
    with files.explaining_write_errors(meta):
        if keys := signal_extension.annotation_keys(found.modulation):
            metadata = MetadataFile.read(meta).with_extension(signal_extension.EXTENSION, {})
            marks = [Annotation.of(it.fields | keys) for it in metadata.annotations]
            with files.replacing(meta, is_synced=False) as file:
                file.write(metadata.with_annotations(marks))
        if meta.stem == stem:
            return meta
        endings = [".sigmf-data", ".sigmf-meta"]
        base = _unused(meta.parent, stem, endings)
        for ending in endings:
            meta.with_suffix(ending).rename(f"{base}{ending}")
    return Path(f"{base}.sigmf-meta")
