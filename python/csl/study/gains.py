"""Exact gains for any correlation matrix, and the sub-array and shift that maximise them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import CslError
from .theory import check_subarray, magnitude

Matrix = NDArray[np.complex128]

MAX_ANTENNAS = 64
# Lets through a matrix that was typed or printed with three decimals.
_TOLERANCE = 2e-3


@dataclass(frozen=True)
class Gains:
    """Singular-value gains over one antenna; the tuples run over shifts from 0."""

    mcslsacc: float
    mcslacc: tuple[float, ...]
    vcslacc: tuple[float, ...]


@dataclass(frozen=True)
class Choice:
    """A method's sub-array and shift (None for mCSLSACC), and the gain that they give."""

    subarray: tuple[int, int]
    shift: int | None
    gain: float


def _check_antennas(antennas: int) -> None:
    if not 1 <= antennas <= MAX_ANTENNAS:
        raise CslError(f"antennas must be from 1 to {MAX_ANTENNAS}, not {antennas}")


def exponential_correlation(antennas: int, rho: complex) -> Matrix:
    """The Hermitian Toeplitz matrix whose first row is 1, rho, rho^2, ..."""
    _check_antennas(antennas)
    magnitude(rho)
    lag = np.arange(antennas) - np.arange(antennas)[:, None]
    powers = np.complex128(rho) ** np.abs(lag)
    return np.where(lag >= 0, powers, powers.conj())


def checked_correlation(correlation: ArrayLike) -> Matrix:
    matrix = np.asarray(correlation, dtype=np.complex128)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise CslError(f"a correlation matrix must be square, not of shape {matrix.shape}")
    _check_antennas(len(matrix))
    if not np.isfinite(matrix).all():
        raise CslError("the correlation matrix holds NaN or Inf: give finite numbers")
    slack = _TOLERANCE * np.abs(matrix).max()
    if np.abs(matrix - matrix.conj().T).max() > slack:
        raise CslError(
            "the correlation matrix is not Hermitian: entry (b, a) must be the conjugate of (a, b)"
        )
    if np.linalg.eigvalsh(matrix)[0] < -slack * len(matrix):
        raise CslError(
            "the correlation matrix has a negative eigenvalue, so no array can have it: "
            "check its entries"
        )
    return matrix


def _block(matrix: Matrix, first: int, last: int, shift: int) -> Matrix:
    return matrix[first : last + 1, first + shift : last + 1 + shift]


def _summed_gain(matrix: Matrix, first: int, last: int) -> float:
    shifts = (shift for shift in range(-first, len(matrix) - last) if shift)
    return float(abs(sum(np.trace(_block(matrix, first, last, shift)) for shift in shifts)))


def _matrix_gain(block: Matrix) -> float:
    return float(abs(np.trace(block)))


def _vector_gain(block: Matrix) -> float:
    return float(np.linalg.norm(block, 2))


def exact_gains(correlation: ArrayLike, subarray: tuple[int, int]) -> Gains:
    """Every method's gain for an array whose channels have E[g g^H] = correlation."""
    matrix = checked_correlation(correlation)
    check_subarray(len(matrix), subarray)
    first, last = subarray
    blocks = [_block(matrix, first, last, shift) for shift in range(len(matrix) - last)]
    return Gains(
        mcslsacc=_summed_gain(matrix, first, last),
        mcslacc=tuple(map(_matrix_gain, blocks)),
        vcslacc=tuple(map(_vector_gain, blocks)),
    )


def best_choices(correlation: ArrayLike) -> dict[str, Choice]:
    """For each method, the choice of largest gain among those whose SCM is free of noise.

    Ties go to the smallest sub-array, which costs least. One antenna has no such choice.
    """
    matrix = checked_correlation(correlation)
    antennas = len(matrix)
    best: dict[str, Choice] = {}

    def offer(method: str, choice: Choice) -> None:
        if method not in best or choice.gain > best[method].gain * (1 + 1e-9):
            best[method] = choice

    for size in range(1, antennas):
        for first in range(antennas - size + 1):
            last = first + size - 1
            offer("mcslsacc", Choice((first, last), None, _summed_gain(matrix, first, last)))
            for shift in range(1, antennas - last):
                block = _block(matrix, first, last, shift)
                offer("mcslacc", Choice((first, last), shift, _matrix_gain(block)))
                if shift >= size:
                    offer("vcslacc", Choice((first, last), shift, _vector_gain(block)))
    return best
