"""Each kernel against its NumPy reference and its limit, and how cost grows with the sizes."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as the kernels have it
sys.path.extend(
    str(Path(__file__).parents[1] / "tests" / area)
    for area in ("kernel/detect", "kernel/paper", "blocks")
)

import array_reference
import demodulator_reference
import numpy as np
import paper_reference
from array_scenes import BENCHMARK
from gnuradio import csl
from measuring import WORKLOAD, WORKLOAD_SNR_DB, median_seconds, print_table

Rows = Iterator[tuple[object, ...]]


def observe(settings: Any) -> tuple[Any, Any, tuple[int, ...]]:
    """A period's samples and sub-samples, and the channels of its three users."""
    scene = csl.kernel.scene(settings, snr_db=WORKLOAD_SNR_DB)
    samples = scene.period(0)
    return samples, csl.kernel.random_demodulator(settings).demodulate(samples), scene.occupied(0)


def paper_chain(settings: Any, method: str, subsamples: Any) -> Callable[[], object]:
    accumulator = csl.kernel.scm_accumulator(settings, method=method)
    subspace, somp = csl.kernel.subspace(settings), csl.kernel.somp_detector(settings)

    def run() -> object:
        accumulator.add(subsamples)
        return somp.detect(subspace.learn(accumulator.finish()))

    return run


def seconds_per_product() -> float:
    """What a complex multiply-add costs inside a large matrix product."""
    square = np.ones((768, 768), np.complex64)
    return median_seconds(lambda: square @ square) / 768**3


def against_references(sizes: dict[str, int], per_product: float) -> Rows:
    settings = csl.settings(**sizes)
    antennas, segments, rows = settings.antennas, settings.segments, settings.subsamples
    samples, subsamples, users = observe(settings)
    by_segment = subsamples.reshape(antennas, segments, rows)
    demodulator = csl.kernel.random_demodulator(settings)
    omega, chips = demodulator.matrix(), np.float32(settings.chips)

    def row(name: str, ours: Any, reference: Any, limit: float | None = None) -> tuple[object, ...]:
        seconds = median_seconds(ours)
        share = f"{limit / seconds:.0%}" if limit else "none"
        return name, 1e3 * seconds, median_seconds(reference) / seconds, share

    yield row(
        "Random Demodulator",
        lambda: demodulator.demodulate(samples),
        lambda: demodulator_reference.integrate_and_dump(samples, chips, rows),
        median_seconds(samples.view(np.uint64).sum),
    )
    for method, shift, products in (("vcslacc", 2, 4), ("mcslsacc", None, 2)):
        accumulator = csl.kernel.scm_accumulator(
            settings, method=method, subarray=(0, 1), shift=shift
        )
        yield row(
            f"SCM, {method}",
            lambda a=accumulator: (a.add(subsamples), a.finish()),
            lambda m=method, r=shift: paper_reference.scm(by_segment, m, (0, 1), r),
            products * segments * rows**2 * per_product,
        )
    accumulator.add(subsamples)
    scm, subspace = accumulator.finish(), csl.kernel.subspace(settings)
    clean, somp = subspace.learn(scm), csl.kernel.somp_detector(settings)
    rank = somp.detect(clean)["rank"]
    yield row(
        "Subspace", lambda: subspace.learn(scm), lambda: paper_reference.subspace(scm.matrix, rank)
    )
    atoms = paper_reference.dictionary(omega, settings.channels)
    yield row(
        "SOMP", lambda: somp.detect(clean), lambda: paper_reference.somp(atoms, clean.matrix, 3)
    )
    array = csl.kernel.array_detector(settings)
    yield row(
        "Array Detector",
        lambda: array.detect(subsamples),
        lambda: array_reference.largest_eigenvalues(omega, subsamples, settings.channels, users),
        antennas * segments * rows**2 * per_product,
    )


def growth(changes: list[dict[str, int]]) -> Rows:
    for change in changes:
        settings = csl.settings(**WORKLOAD | change)
        subsamples = observe(settings)[1]
        array = csl.kernel.array_detector(settings)
        method = "mcslsacc" if settings.antennas > 1 else "tsacsl"
        calls = (
            lambda a=array, y=subsamples: a.detect(y),
            paper_chain(settings, method, subsamples),
        )
        rates = (settings.period_samples / median_seconds(call) / 1e6 for call in calls)
        yield next(iter(change.values())), *rates


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    per_product = seconds_per_product()
    print(f"BLAS: {8e-9 / per_product:.0f} GFLOP/s")
    header = ("Kernel", "ms a period", "Times NumPy's speed", "Share of its limit")
    print_table("Kernels on the workload", header, against_references(WORKLOAD, per_product))
    print_table("Kernels on short periods", header, against_references(BENCHMARK, per_product))
    rates = ("array, MS/s", "mcslsacc, MS/s")
    print_table("Antennas", ("M", *rates), growth([{"antennas": m} for m in (1, 2, 4, 8, 16)]))
    lengths = [{"segment_length": q, "channels": q // 4} for q in (64, 1024, 4096)]
    print_table("Segment length", ("Q", *rates), growth(lengths))


if __name__ == "__main__":
    main()
