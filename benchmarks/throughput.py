"""Times `gr_csl sense --json` as a whole process against the stock FFT energy detector."""

import argparse
import contextlib
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from gnuradio import csl
from measuring import WORKLOAD, WORKLOAD_SNR_DB, print_table, run_process

PERIOD = WORKLOAD["segment_length"] * WORKLOAD["segments"]
SIZE_FLAGS = [
    f"--{key.replace('_', '-')}={value}" for key, value in WORKLOAD.items() if key != "antennas"
]
PATHS = {
    "mcslsacc": "--method mcslsacc",
    "array": "",
    "vcslacc": "--method vcslacc",
    "array, compression 1": "--compression 1",
    "array, L = 128": "--segments 128",
    "mcslsacc, L = 128": "--method mcslsacc --segments 128",
}


def write_scene(folder: Path, samples: int, hop: bool) -> list[Path]:
    """The workload, with a file for each antenna."""
    settings = csl.settings(**WORKLOAD)
    fading = "period" if hop else "fixed"
    scene = csl.kernel.scene(settings, users=3, snr_db=WORKLOAD_SNR_DB, fading=fading, hop=hop)
    paths = [folder / f"{samples}-{fading}-{antenna}.cf32" for antenna in range(settings.antennas)]
    if all(path.exists() and path.stat().st_size == 8 * samples for path in paths):
        return paths
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context(path.open("wb")) for path in paths]
        for period in range(samples // settings.period_samples):
            for row, file in zip(scene.period(period), files, strict=True):
                row.tofile(file)
    return paths


def sense(files: Sequence[Path], flags: str) -> list[object]:
    return ["gr_csl", "sense", *files, "--rate=100M", "--json", *SIZE_FLAGS, *flags.split()]


def compare(files: list[Path], names: Sequence[str], rounds: int) -> Iterator[tuple[object, ...]]:
    """The commands take turns, so that a change in the machine's speed touches all alike."""
    baseline = [sys.executable, Path(__file__).with_name("fft_baseline.py"), *files]
    commands = {"FFT baseline": baseline} | {name: sense(files, PATHS[name]) for name in names}
    run_process(baseline)  # fills the page cache
    turns = [[run_process(command) for command in commands.values()] for _ in range(rounds)]
    costs = [statistics.median_low(column) for column in zip(*turns, strict=True)]
    for name, cost in zip(commands, costs, strict=True):
        rate = files[0].stat().st_size / 8 / cost.seconds / 1e6
        yield name, rate, costs[0].seconds / cost.seconds, cost.cpu_seconds, cost.peak_mb


def lengths(files: list[Path], samples: int) -> Iterator[tuple[object, ...]]:
    tenth = samples // PERIOD // 10 * PERIOD
    for name in ("mcslsacc", "array"):
        for count in (PERIOD, tenth, 10 * tenth):
            cost = run_process([*sense(files, PATHS[name]), "--duration", count / 100e6])
            yield name, f"{count:,}", cost.seconds, cost.peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log2-samples", type=int, default=27, help="per antenna")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--folder", type=Path, help="keep the files here for the next run")
    parser.add_argument("--headline", action="store_true", help="only mcslsacc and array")
    args = parser.parse_args()
    header = ("Path", "MS/s per antenna", "Against the baseline", "CPU s", "Peak MB")
    names = list(PATHS)
    with tempfile.TemporaryDirectory() as scratch:
        folder, samples = args.folder or Path(scratch), 2**args.log2_samples
        files = write_scene(folder, samples, hop=False)
        chosen = names[:2] if args.headline else names
        print_table("Steady users", header, compare(files, chosen, args.rounds))
        if args.headline:
            return
        print_table("Length", ("Path", "Samples", "Seconds", "Peak MB"), lengths(files, samples))
        hopping = write_scene(folder, samples, hop=True)
        print_table("Users that hop every period", header, compare(hopping, names[:2], args.rounds))


if __name__ == "__main__":
    main()
