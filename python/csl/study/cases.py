"""What a Monte Carlo study varies: the scene with its sizes, and the detector."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any, Literal

from .. import csl_python
from ..errors import CslError
from .benchmark import BENCHMARK_SIZES

YARDSTICKS = ("energy", "eigenvalue")
PAPER_METHODS = ("mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl")
METHODS = ("array", *PAPER_METHODS, *YARDSTICKS)

# A trial holds one whole period in memory, several times over.
_MOST_SAMPLES = 1 << 26


@dataclass(frozen=True)
class Case:
    """The defaults are the benchmark scene. Trial n is period n of the scene."""

    antennas: int = BENCHMARK_SIZES["antennas"]
    channels: int = BENCHMARK_SIZES["channels"]
    segment_length: int = BENCHMARK_SIZES["segment_length"]
    segments: int = BENCHMARK_SIZES["segments"]
    compression: float = 3.0
    users: int = 3
    snr_db: float = -16.0
    rho: complex = 0.6
    seed: int = 1
    more: tuple[tuple[str, Any], ...] = ()  # any other options of the scene

    def with_options(self, options: dict[str, Any]) -> "Case":
        """This case with some of its fields, or other options of its scene, changed."""
        names = {field.name for field in dataclasses.fields(self)}
        own = {name: value for name, value in options.items() if name in names}
        more = dict(self.more) | {name: options[name] for name in options.keys() - names}
        return dataclasses.replace(self, **own, more=tuple(sorted(more.items())))

    def settings(self) -> Any:
        if self.antennas * self.segment_length * self.segments > _MOST_SAMPLES:
            raise CslError(
                f"a trial can hold {_MOST_SAMPLES:,} samples over all the antennas: "
                "lower --segments or --segment-length"
            )
        return _settings(
            antennas=self.antennas,
            channels=self.channels,
            segment_length=self.segment_length,
            segments=self.segments,
            compression=self.compression,
            seed=self.seed,
        )

    def scene(self) -> Any:
        return csl_python.kernel.scene(
            self.settings(),
            users=self.users,
            snr_db=self.snr_db,
            rho=self.rho,
            seed=self.seed,
            hop=True,
            **dict(self.more),
        )

    def true_rank(self) -> int:
        """The DFT bins that the users fill, as far as the sub-samples can hold them."""
        users = self.users + ("strong_snr_db" in dict(self.more))
        bins = math.ceil(users * self.segment_length / self.channels)
        return max(1, min(bins, int(self.settings().subsamples) - 1))


@functools.lru_cache(maxsize=64)
def _settings(**options: float) -> Any:
    # Choosing good chips takes longer than a trial.
    return csl_python.settings(**options)


@dataclass(frozen=True)
class Detector:
    """A method. The other fields apply to the paper's methods; None is the sensor's default."""

    method: str
    recovery: str | None = None
    subarray: tuple[int, int] | None = None
    shift: int | None = None
    rank: int | Literal["true"] | None = None
    exact_paper: bool = False

    def kernel(self, case: Case, pfa: float) -> Any:
        """The product's own kernel; None for a yardstick."""
        if self.method in YARDSTICKS:
            return None
        if self.method == "array":
            return csl_python.kernel.array_detector(case.settings(), pfa=pfa)

        from ..paper_chain import kernel_detector

        return kernel_detector(
            case.settings(),
            method=self.method,
            pfa=pfa,
            subarray=self.subarray,
            shift=self.shift,
            rank=case.true_rank() if self.rank == "true" else self.rank,
            recovery=self.recovery or "basis",
            exact_paper=self.exact_paper,
        )
