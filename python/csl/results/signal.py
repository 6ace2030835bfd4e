"""One transmission, as the sensor's `signals` port and the signal list give it."""

from __future__ import annotations

import dataclasses
import os
from typing import Any

import numpy as np
import numpy.typing as npt
import pmt

from ..csl_python import signal_fields, tracks_fields
from ..errors import CslError


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Signal:
    """The fields are the keys of the message and, but for the last three, of the JSON line."""

    id: int
    kind: str  # burst, steady or artefact
    cause: str | None = None  # of an artefact: dc, image, harmonic, impulse or gain
    sample: int
    samples: int
    time_s: float
    duration_s: float
    rate_hz: float
    center_hz: float | None = None
    frequency_hz: float
    bandwidth_hz: float
    snr_db: float | None  # None from the paper's methods, which measure no floor
    power_db: float
    level_unit: str = "dBFS"
    bearing_deg: float | None = None
    bearing_sigma_deg: float | None = None
    bearing_aliases_deg: tuple[float, ...] = ()
    bearing_note: str | None = None
    bearing_echo_deg: float | None = None
    bearing_track: tuple[tuple[float, float, float], ...] = ()  # time, bearing, sigma
    position: tuple[float, float] | None = None  # the array's latitude and longitude
    heading_deg: float | None = None
    true_bearing_deg: float | None = None
    position_track: tuple[tuple[float, float, float, float], ...] = ()  # time, position, heading
    airtime: float = 1.0  # the share of its duration outside its pauses
    name: str | None = None  # from the user's list of channels, as are the next two
    mode: str | None = None
    channel_hz: float | None = None
    modulation: str | None = None
    symbol_rate_hz: float | None = None
    deviation_hz: float | None = None  # of FSK's outer tones, or FM's peak
    spreading_factor: int | None = None  # of LoRa
    sideband: str | None = None  # upper or lower
    file: str | None = None
    audio: str | None = None
    covariance: npt.NDArray[np.complex64] | None = None  # antennas by antennas, less the noise
    noise: npt.NDArray[np.float32] | None = None  # each antenna's, in the signal's band
    snapshots: float = 0.0

    @classmethod
    def from_pmt(cls, message: Any) -> Signal:
        """Read a message from a `signals` port."""
        try:
            fields = signal_fields(message)
        except ValueError as error:
            raise CslError(str(error)) from None
        return cls(**fields, **added_fields(message))

    def to_pmt(self) -> Any:
        """The message that a sensor would publish."""
        message = pmt.make_dict()
        for key, value in vars(self).items():
            message = pmt.dict_add(message, pmt.intern(key), _to_pmt(key, value))
        return message

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and text, ready for strict JSON."""
        fields = {key: value for key, value in vars(self).items() if key not in _ARRAY_KEYS}
        for key in _ROUNDED_KEYS:
            fields[key] = None if fields[key] is None else round(fields[key], 2)
        fields["position"] = self.position and [round(it, 7) for it in self.position]
        for key, decimals in (("bearing_track", (4, 2, 3)), ("position_track", (4, 7, 7, 2))):
            fields[key] = [list(map(round, row, decimals)) for row in fields[key]]
        fields["bearing_aliases_deg"] = [round(alias, 2) for alias in self.bearing_aliases_deg]
        fields["airtime"] = float(f"{self.airtime:.3g}")
        return fields


_ROUNDED_KEYS = (
    *("snr_db", "power_db", "bearing_deg", "bearing_sigma_deg"),
    *("bearing_echo_deg", "heading_deg", "true_bearing_deg"),
)
_ARRAY_KEYS = ("covariance", "noise", "snapshots")
CLASS_KEYS = ("modulation", "symbol_rate_hz", "deviation_hz", "spreading_factor", "sideband")
_ADDED = {key: pmt.intern(key) for key in (*CLASS_KEYS, "file", "audio")}


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Tracks:
    """The state of the list after the period that the first five fields place."""

    sample: int
    samples: int
    time_s: float
    rate_hz: float
    center_hz: float | None
    complete: int  # every signal that starts before this sample has ended, or is in `on`
    final: bool
    on: tuple[Signal, ...]
    ended: tuple[Signal, ...]
    spectrum_db: npt.NDArray[np.float32] | None
    peak_db: npt.NDArray[np.float32] | None

    @classmethod
    def from_pmt(cls, message: Any) -> Tracks:
        """Read a message from a `tracks` port."""
        try:
            fields = tracks_fields(message)
        except ValueError as error:
            raise CslError(str(error)) from None
        for key in ("on", "ended"):
            fields[key] = tuple(Signal(**signal) for signal in fields[key])
        return cls(**fields)


def added_fields(message: Any) -> dict[str, Any]:
    """Return what an extractor has added to a signal's message."""
    fields = {}
    for key, symbol in _ADDED.items():
        value = pmt.dict_ref(message, symbol, pmt.PMT_NIL)
        # Between our own blocks a path travels as bytes, which PMT frees.
        if pmt.is_u8vector(value):
            fields[key] = os.fsdecode(bytes(pmt.u8vector_elements(value)))
        elif not pmt.is_null(value):
            fields[key] = pmt.to_python(value)
    return fields


def _to_pmt(key: str, value: Any) -> Any:
    if value is None:
        return pmt.PMT_NIL
    if key in ("id", "sample", "samples", "spreading_factor"):
        return pmt.from_uint64(int(value))
    if key == "covariance":
        return pmt.init_c32vector(np.size(value), np.ravel(value, order="F").tolist())
    if key in ("bearing_aliases_deg", "bearing_track", "position", "position_track"):
        return (
            pmt.init_f64vector(np.size(value), np.ravel(value).tolist()) if value else pmt.PMT_NIL
        )
    if key == "noise":
        return pmt.init_f32vector(len(value), np.ravel(value).tolist())
    return pmt.intern(value) if isinstance(value, str) else pmt.from_double(float(value))


def edges_hz(signal: Signal) -> tuple[float, float]:
    half = signal.bandwidth_hz / 2
    return signal.frequency_hz - half, signal.frequency_hz + half
