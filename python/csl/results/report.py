"""What a detector found in one sensing period."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import numpy.typing as npt
import pmt

from ..csl_python import report_fields
from ..errors import CslError

Channels = tuple[int, ...]
Levels = npt.NDArray[np.float32]


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class Report:
    """One period's result. The fields are the keys of the message and of the JSON line."""

    # The build reads these names, and gives each key the C++ report's member of that name.
    sample: int  # index of the period's first full-rate sample
    samples: int  # its length, which is shorter where a stream ends
    time_s: float
    rate_hz: float
    center_hz: float | None
    channel_start_hz: float
    channel_width_hz: float
    method: str
    occupied: Channels
    score: Levels
    threshold: float
    power_db: Levels
    snr_db: Levels | None = None
    floor_db: Levels | None = None
    valid: bool = True
    overloaded: bool = False
    warnings: tuple[str, ...] = ()
    gaps: int = 0
    dropped: int = 0
    unknown: Channels = ()  # neither occupied nor free
    level_unit: str = "dBFS"
    impulses: int = 0  # blanked in this period
    clipped: bool = False  # on any antenna

    @classmethod
    def from_message(cls, message: Any) -> Report:
        """Read a message from a detector's `reports` port. Unknown keys are ignored."""
        fields = report_fields(message)
        try:
            return cls(**{key: fields[key] for key in _KEYS if key in fields})
        except TypeError:
            raise CslError("the message is not a detector's report") from None

    def to_message(self) -> Any:
        """The message that a detector would publish."""
        message = pmt.make_dict()
        for field in dataclasses.fields(self):
            value = _to_pmt(str(field.type), getattr(self, field.name))
            message = pmt.dict_add(message, pmt.intern(field.name), value)
        return message

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, ready for strict JSON."""
        return {key: _to_plain(key, getattr(self, key)) for key in _KEYS}


_KEYS = tuple(field.name for field in dataclasses.fields(Report))


def unknown_mask(report: Report) -> npt.NDArray[np.bool_]:
    """True for each channel that is neither occupied nor free. Older reports list none."""
    mask = np.full(len(report.score), report.overloaded or not report.valid)
    mask[list(report.unknown)] = True
    mask[list(report.occupied)] = False
    return mask


def decimals_of(key: str) -> int:
    """How finely an array is written: its widened float32 would print 17 digits."""
    return 2 if key.endswith("_db") else 5


def _to_plain(key: str, value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.astype(np.float64).round(decimals_of(key)).tolist()
    return list(value) if isinstance(value, tuple) else value


def _to_pmt(declared: str, value: Any) -> Any:
    if declared == "int":
        return pmt.from_uint64(int(value))
    if declared == "Channels":
        return pmt.init_s32vector(len(value), [int(channel) for channel in value])
    if declared == "tuple[str, ...]":
        texts = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, text in enumerate(value):
            pmt.vector_set(texts, index, pmt.intern(text))
        return texts
    if isinstance(value, np.ndarray):
        return pmt.init_f32vector(len(value), value.tolist())
    if isinstance(value, bool | np.bool_):
        return pmt.from_bool(bool(value))
    if isinstance(value, str):
        return pmt.intern(value)
    return pmt.PMT_NIL if value is None else pmt.from_double(float(value))
