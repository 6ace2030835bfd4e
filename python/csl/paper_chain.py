"""The paper's stages after the demodulator, put together as blocks or as kernels."""

from __future__ import annotations

from typing import Any

import numpy.typing as npt

from . import csl_python


def _suited(scm_options: dict[str, Any], recovery: str) -> dict[str, Any]:
    """The paper's own recovery gets every sub-sample, impulses included."""
    return {"blank_impulses": recovery != "paper", **scm_options}


def build(
    settings: Any,
    *,
    pfa: float = 1e-3,
    threshold: float | None = None,
    rank: int | None = None,
    recovery: str = "basis",
    **scm_options: Any,
) -> tuple[Any, Any, Any]:
    """The SCM Accumulator, CSL Subspace and SOMP Detector, not yet connected.

    The other options are the accumulator's: method, subarray, shift, forgetting, exact_paper,
    blank_impulses.
    """
    return (
        csl_python.scm_accumulator(settings, **_suited(scm_options, recovery)),
        csl_python.subspace(settings, rank=rank, recovery=recovery),
        csl_python.somp_detector(settings, pfa=pfa, threshold=threshold),
    )


class kernel_detector:
    """The same three stages on NumPy arrays, with the options of `build`."""

    def __init__(
        self,
        settings: Any,
        *,
        pfa: float = 1e-3,
        threshold: float | None = None,
        rank: int | None = None,
        recovery: str = "basis",
        **scm_options: Any,
    ) -> None:
        self._accumulator = csl_python.kernel.scm_accumulator(
            settings, **_suited(scm_options, recovery)
        )
        self._subspace = csl_python.kernel.subspace(settings, rank=rank, recovery=recovery)
        self._somp = csl_python.kernel.somp_detector(settings)
        self._rule = {"pfa": pfa, "threshold": threshold}

    def detect(self, subsamples: npt.ArrayLike) -> dict[str, Any]:
        """Sense one period, given as a row of sub-samples for each antenna.

        Beside the report's fields, the result has `rank` and the paper's statistic, `energy`.
        """
        self._accumulator.add(subsamples)
        clean = self._subspace.learn(self._accumulator.finish())
        found: dict[str, Any] = self._somp.detect(clean, **self._rule)
        return found

    def reset(self) -> None:
        """Drop what forgetting has kept, and the floor of past periods."""
        self._accumulator.reset()
        self._somp.reset()
