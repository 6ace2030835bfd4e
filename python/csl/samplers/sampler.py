"""A front end, as users describe it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..csl_python import sampler_kernel
from ..errors import CslError

VERSION = 1
Samples = NDArray[np.complex64]


class sampler(sampler_kernel):
    """A sub-Nyquist front end. Give chips, taps and decimation, or else a matrix.

    Each row of `chips` is a branch. It multiplies the signal by that row, repeated, filters by
    `taps`, and keeps one sample in `decimation`. A `matrix` has a row for each sub-sample that it
    makes of as many samples as it has columns. Any of them may be complex.
    """

    def __init__(
        self,
        chips: ArrayLike | None = None,
        taps: ArrayLike | None = None,
        decimation: int | None = None,
        *,
        matrix: ArrayLike | None = None,
    ) -> None:
        branches = {"chips": chips, "taps": taps, "decimation": decimation}
        missing = [name for name, value in branches.items() if value is None]
        if matrix is not None and len(missing) < len(branches):
            raise CslError("a sampler has either a matrix, or chips, taps and decimation: not both")
        self._parts: dict[str, Any]
        if matrix is not None:
            self._parts = {"matrix": _numbers(matrix, "matrix", 2)}
        elif missing:
            raise CslError(f"the sampler lacks its {' and '.join(missing)}")
        else:
            self._parts = {
                "chips": _numbers(chips, "chips", 2),
                "taps": _numbers(taps, "taps", 1),
                "decimation": _whole(decimation),
            }
        try:
            super().__init__(*(np.asarray(part).tolist() for part in self._parts.values()))
        except ValueError as error:
            raise CslError(str(error)) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_parts, (self._parts,)

    def __repr__(self) -> str:
        return f"<csl.sampler: {self.subsamples} sub-samples of {self.period} samples>"

    def description(self) -> dict[str, Any]:
        """What a description's JSON holds."""
        return {"version": VERSION} | {name: _as_json(part) for name, part in self._parts.items()}

    def sample(self, samples: ArrayLike) -> Samples:
        """Return what it records of full-rate samples, over whole periods of its chips.

        Both have a row for each antenna, or are one row. The branches are interleaved.
        """
        given = np.asarray(samples, np.complex64)
        if given.ndim not in (1, 2):
            raise CslError("expected a row of samples, or one for each antenna")
        rows = next(sample_pieces(self, [np.atleast_2d(given)]))
        return rows.reshape(-1) if given.ndim == 1 else rows


def sample_pieces(front_end: sampler, pieces: Iterable[Samples]) -> Iterator[Samples]:
    """Yield the sub-samples of a stream that comes in pieces, with a row for each antenna."""
    held = None
    for piece in pieces:
        before = np.zeros((len(piece), front_end._memory), np.complex64) if held is None else held
        joined = np.hstack([before, piece])
        rows = np.array([front_end._emulate(row) for row in joined])
        held = joined[:, rows.shape[1] // front_end.subsamples * front_end.period :]
        yield rows


def _from_parts(parts: dict[str, Any]) -> sampler:
    return sampler(**parts)


def _numbers(given: Any, name: str, axes: int) -> NDArray[np.complex128]:
    wanted = "rows of numbers, all of one length" if axes == 2 else "one row of numbers"
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if axes == 1 and values.ndim == 2 and 1 in values.shape:
        values = values.reshape(-1)
    if values.dtype.kind not in "biufc" or not 1 <= values.ndim <= axes:
        raise CslError(f"the sampler's {name} must be {wanted}")
    if values.size > sampler_kernel._max_period * sampler_kernel._max_subsamples:
        raise CslError(too_large(name, values.shape))
    return np.array(values, np.complex128, ndmin=axes)


def too_large(name: str, shape: tuple[int, ...]) -> str:
    return (
        f"the sampler's {name} may be at most {sampler_kernel._max_subsamples} rows of "
        f"{sampler_kernel._max_period}, not {' by '.join(map(str, shape))}"
    )


def _whole(given: Any) -> int:
    is_number = isinstance(given, int | float | np.number) and not isinstance(given, bool)
    if not is_number or given not in range(1, sampler_kernel._max_period + 1):
        raise CslError(
            f"the sampler's decimation must be a whole number from 1 to "
            f"{sampler_kernel._max_period}, not {given!r:.40}"
        )
    return int(given)


def _as_json(part: Any) -> Any:
    if isinstance(part, int):
        return part
    if part.imag.any():
        return {"real": _as_json(part.real), "imag": _as_json(part.imag)}
    is_whole = (part.real == np.rint(part.real)).all()
    return part.real.astype(int if is_whole else float).tolist()
