"""Gains measured on the SCMs that the kernels accumulate from simulated channels."""

import numpy as np

from .. import csl_python


class SimulatedArray:
    """One noiseless user through `draws` Kronecker channels, each lasting a segment."""

    def __init__(self, antennas: int, rho: complex, draws: int, seed: int) -> None:
        # The gains do not depend on the signal or the sizes, so the cheapest serve.
        sizes = {"antennas": antennas, "channels": 1, "segment_length": 4, "compression": 1}
        scene = csl_python.kernel.scene(
            csl_python.settings(**sizes, segments=1),
            users=1,
            kind="tone",
            noise=False,
            rho=rho,
            seed=seed,
        )
        self._settings = csl_python.settings(**sizes, segments=draws)
        samples = scene.samples(0, self._settings.period_samples)
        self._subsamples = csl_python.kernel.random_demodulator(self._settings).demodulate(samples)
        self._one_antenna = self._largest("tmacsl", (0, antennas - 1), None) / antennas

    def gain(self, method: str, subarray: tuple[int, int], shift: int | None = None) -> float:
        return self._largest(method, subarray, shift) / self._one_antenna

    def _largest(self, method: str, subarray: tuple[int, int], shift: int | None) -> float:
        accumulator = csl_python.kernel.scm_accumulator(
            self._settings, method=method, subarray=subarray, shift=shift, exact_paper=True
        )
        accumulator.add(self._subsamples)
        return float(np.linalg.norm(accumulator.finish().matrix, 2))
