"""An array's gains and phases against frequency, and the file that holds them."""

import dataclasses
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import CslError
from ..files import replacing

FORMAT = "gr-csl calibration"
VERSION = 1
_MOST_BYTES = 1 << 24


@dataclasses.dataclass(frozen=True)
class Calibration:
    """What each antenna's cable and receiver do to a signal, against antenna 0."""

    center_hz: float | None
    offset_hz: Sequence[float]  # rising, from one edge of the band to the other
    gain_db: Sequence[Sequence[float]]  # for each antenna, at each offset
    phase_deg: Sequence[Sequence[float]]  # likewise, unwrapped

    def save(self, path: Path) -> None:
        fields = {"format": FORMAT, "version": VERSION} | dataclasses.asdict(self)
        lines = (
            f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in fields.items()
        )
        with replacing(path) as file:
            file.write(("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Calibration":
        try:
            fields = _read(Path(path))
        except OSError as error:
            raise CslError(
                f"cannot read the calibration {path}: {error.strerror}: "
                "name a file made by 'gr_csl calibrate'"
            ) from None
        if fields is None:
            raise CslError(f"{path} is not a calibration: make one with 'gr_csl calibrate'")
        version = fields.get("version")
        if isinstance(version, int) and version > VERSION:
            raise CslError(
                f"{path} is a calibration of version {version}, and this gr-csl reads version "
                f"{VERSION}: upgrade gr-csl, or run 'gr_csl calibrate' again"
            )
        try:
            if version != VERSION:
                raise ValueError(version)
            center = fields["center_hz"]
            return cls(
                None if center is None else _numbers([center])[0],
                _numbers(fields["offset_hz"]),
                [_numbers(row) for row in fields["gain_db"]],
                [_numbers(row) for row in fields["phase_deg"]],
            )
        except (KeyError, TypeError, ValueError, OverflowError):
            raise CslError(
                f"the calibration {path} is damaged: run 'gr_csl calibrate' again"
            ) from None


def is_calibration(path: Path) -> bool:
    return _read(path) is not None


def _read(path: Path) -> dict[str, Any] | None:
    with path.open("rb") as file:
        text = file.read(_MOST_BYTES)
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        return None
    return fields if isinstance(fields, dict) and fields.get("format") == FORMAT else None


def _numbers(values: Any) -> list[float]:
    if not isinstance(values, list) or any(type(value) not in (int, float) for value in values):
        raise TypeError(values)
    return [float(value) for value in values]
