"""The array detector's sensitivity and false alarms, on scenes that the tests' own NumPy makes."""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests" / "kernel" / "array"))

import numpy as np
from array_scenes import BENCHMARK, benchmark_users, trials, white_noise_scores
from gnuradio import csl
from measuring import print_table

SEED = 2026  # not one that the tests use
Rows = Iterator[tuple[object, ...]]


def rates(periods: int, sizes: dict[str, int], *scene: object, rough: bool = False) -> list[str]:
    """Pd of the weak users, Pf, and the worst channel's Pf."""
    settings = csl.settings(**BENCHMARK | sizes)
    found, levels, _ = trials(
        settings, lambda rng: benchmark_users(rng, *scene) if scene else [], periods, rough, SEED
    )
    idle = np.isnan(levels)
    if not found[levels == 40].all():
        print("a strong user was missed", file=sys.stderr)
    pd = f"{found[levels < 40].mean():.3f}" if scene else ""
    return [pd, f"{found[idle].mean():.4f}", f"{((found & idle).sum(0) / idle.sum(0)).max():.3f}"]


def scenes(periods: int) -> Rows:
    for snr_db in (-16, -20, -24):
        yield f"{snr_db} dB", *rates(periods, {}, snr_db)
    for kind in ("bpsk", "ofdm", "tone", "grid_tone"):
        yield f"-16 dB beside a 40 dB user, {kind}", *rates(periods, {}, -16, kind, 40)
    yield "-16 dB, rough", *rates(periods, {}, -16, rough=True)
    for antennas in (1, 2, 4):
        for compression in (1, 2, 5):
            sizes = {"antennas": antennas, "subsamples": 300 // compression}
            yield (
                f"rough noise, M = {antennas}, D = {compression}",
                *rates(periods, sizes, rough=True),
            )


def costs(periods: int) -> Rows:
    for antennas in (1, 2, 6):
        sizes = ({"antennas": antennas, "subsamples": 300 // d} for d in (1, 2, 3, 5, 10))
        yield antennas, *(rates(periods, size, -16)[0] for size in sizes)


def white_noise(periods: int) -> Rows:
    rng = np.random.default_rng(SEED)
    for antennas, compression in ((1, 1), (1, 2), (2, 10), (6, 3)):
        for segments, count in ((20, 20 * periods), (100, 4 * periods)):
            sizes = {"antennas": antennas, "subsamples": 300 // compression, "segments": segments}
            scores = white_noise_scores(rng, csl.settings(**BENCHMARK | sizes), count)
            ratios = (f"{(scores > digits).mean() * 10**digits:.2f}" for digits in (2, 3, 4))
            yield antennas, compression, f"{segments:,}", f"{scores.size:,}", *ratios


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--periods", type=int, default=500)
    parser.add_argument("--one-row", action="store_true", help="only Pd and Pf at -20 dB")
    args = parser.parse_args()
    periods = args.periods
    if args.one_row:
        print(*rates(periods, {}, -20))
        return
    print_table("Scenes", ("Scene", "Pd", "Pf", "Worst channel's Pf"), scenes(periods))
    print_table("Pd at -16 dB", ("Antennas", "D = 1", "2", "3", "5", "10"), costs(periods))
    header = ("M", "D", "L", "Decisions", "0.01", "0.001", "0.0001")
    print_table("White noise: measured over asked", header, white_noise(periods))


if __name__ == "__main__":
    main()
