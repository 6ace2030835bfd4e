"""The files in which a KrakenSDR publishes its bearings, for DF Aggregator and other maps."""

import math
import re
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .. import files
from ..bearings.earth import turn
from ..errors import CslError
from ..recordings.timeline import EARLIEST_UNIX_TIME
from ..results.signal import Signal, Tracks
from .writer import Writer

NAMES = ("doa.xml", "DOA_value.html", "doa.csv")
DEFAULT_STATION = "gr-csl"

_INTERVAL_S, _LOG_INTERVAL_S = 0.25, 1.0
_LEAST_LOBE_DEG = 1.0
_LEAST_POWER = 10.0  # that DF Aggregator takes
_MOST_LINES = 16
_TOLERANCE = 5e-6  # of a receiver's frequency


class DoaWriter(Writer):
    """Its first two files always hold the present bearings, and the third is their log."""

    def __init__(self, folder: Path, station: str, frequency: float | None) -> None:
        if not re.fullmatch(r"\w[\w .-]{0,63}", station):
            raise CslError(
                f"the station's name {station!r} would not survive in CSV: use up to 64 letters, "
                "digits, spaces, dots and hyphens"
            )
        if frequency is not None and not 0 < frequency < 1e12:
            raise CslError(f"the frequency must be above 0 Hz, not {frequency}")
        files.check_folder(folder)
        self._paths = [folder / name for name in NAMES]
        for path in self._paths[:2] if folder.is_dir() else ():
            files.check_replaceable(path)
        self._station, self._frequency = station, frequency
        self._ended: list[Signal] = []
        self._written_s = self._logged_s = -math.inf

    def write_tracks(self, now: Tracks) -> None:
        if self._written_s == -math.inf:
            with files.explaining_write_errors(self._paths[0].parent):
                self._paths[0].parent.mkdir(parents=True, exist_ok=True)
            self._publish([], time.time())  # a station whose file is missing is dropped
        self._ended = self._chosen([*self._ended, *now.ended])
        if abs(now.time_s - self._written_s) < _INTERVAL_S and not now.final:
            return
        signals = self._chosen([*now.on, *self._ended])
        self._ended, self._written_s = [], now.time_s
        if not signals:
            return  # maps judge a bearing's age by its time
        end_s = now.time_s + now.samples / now.rate_hz
        lines = self._publish(signals, end_s if end_s >= EARLIEST_UNIX_TIME else time.time())
        if abs(now.time_s - self._logged_s) >= _LOG_INTERVAL_S:
            self._logged_s = now.time_s
            with files.explaining_write_errors(self._paths[2]), self._paths[2].open("ab") as log:
                log.write(lines)

    def _chosen(self, signals: list[Signal]) -> list[Signal]:
        """Strongest first."""
        asked = self._frequency
        located = [
            it
            for it in signals
            if it.bearing_deg is not None
            and (
                asked is None
                or abs(it.frequency_hz - asked) <= it.bandwidth_hz / 2 + _TOLERANCE * asked
            )
        ]
        return sorted(located, key=lambda it: -it.power_db)[:_MOST_LINES]

    def _publish(self, signals: list[Signal], time_s: float) -> bytes:
        milliseconds = round(1000 * time_s)
        lines = "".join(self._line(it, milliseconds) for it in signals).encode()
        document = self._document(signals[0] if signals else None, milliseconds)
        for path, text in zip(self._paths, (document, lines), strict=False):
            with files.replacing(path, is_synced=False) as file:
                file.write(text)
        return lines

    def _hertz(self, signal: Signal | None) -> int:
        """Stations are crossed only if they state exactly the same."""
        own = signal and (signal.channel_hz or round(signal.frequency_hz, -3))
        return round(self._frequency or own or 0)

    def _document(self, signal: Signal | None, milliseconds: int) -> bytes:
        latitude, longitude, heading = _place(signal)
        root = ElementTree.Element("DATA")
        fields = {
            "STATION_ID": self._station,
            "TIME": milliseconds,
            "GPS_TIME": milliseconds,
            "FREQUENCY": self._hertz(signal) / 1e6,
            "LOCATION": {
                "LATITUDE": latitude,
                "LONGITUDE": longitude,
                "HEADING": heading,
                "SPEED": 0,
            },
            "DOA": round(-(signal.bearing_deg or 0), 1) % 360 if signal else 0,  # anticlockwise
            "PWR": round(max(signal.power_db + 100, _LEAST_POWER), 1) if signal else 0,
            "CONF": round(100 * _confidence_db(signal)) if signal else 0,
            "LATENCY": round(1000 * _INTERVAL_S),
            "PROCESSING_TIME": 0,
            "ADC_OVERDRIVE": 0,
            "NUM_CORRELATED_SOURCES": (1 + (signal.bearing_echo_deg is not None)) if signal else 0,
            "SNR_DB": round(signal.snr_db or 0, 1) if signal else 0,
        }
        for key, value in fields.items():
            element = ElementTree.SubElement(root, key)
            if isinstance(value, dict):
                for inner, number in value.items():
                    ElementTree.SubElement(element, inner).text = str(number)
            else:
                element.text = f"{value:.10g}" if isinstance(value, float) else str(value)
        return bytes(ElementTree.tostring(root))

    def _line(self, signal: Signal, milliseconds: int) -> str:
        latitude, longitude, heading = _place(signal)
        spectrum = 10 * np.log10(_lobes(signal))
        fields = [
            *(milliseconds, f"{(signal.bearing_deg or 0) % 360:.1f}"),
            *(f"{_confidence_db(signal):.2f}", f"{signal.power_db:.1f}", self._hertz(signal)),
            *("Custom", round(1000 * _INTERVAL_S), self._station),
            *(latitude, longitude, heading, heading, "GPS", *"RRRR"),
            *(f"{level:.2f}" for level in spectrum - spectrum.min()),
        ]
        return ", ".join(map(str, fields)) + "\n"


def _place(signal: Signal | None) -> tuple[float, float, float]:
    if signal is None or signal.position is None:
        return 0.0, 0.0, 0.0
    latitude, longitude = signal.position
    return round(latitude, 7), round(longitude, 7), round(signal.heading_deg or 0, 1)


def _lobes(signal: Signal) -> np.ndarray[tuple[int], np.dtype[np.float64]]:
    """A lobe as wide as the uncertainty at each bearing that fits, by anticlockwise degrees."""
    width = max(signal.bearing_sigma_deg or 0, _LEAST_LOBE_DEG)
    bearings = np.array([signal.bearing_deg, *signal.bearing_aliases_deg])
    aside = turn(np.arange(360) + bearings[:, None])
    return np.asarray(np.exp(-0.5 * (aside / width) ** 2).max(axis=0) + 1e-3)


def _confidence_db(signal: Signal) -> float:
    """Zero, so that a map ignores it, for a bearing that cannot be drawn from a known place."""
    lobes = _lobes(signal)
    return 0.0 if signal.true_bearing_deg is None else 10 * math.log10(lobes.max() / lobes.mean())
