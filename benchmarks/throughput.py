"""Times `gr_csl sense` as a whole process against the stock FFT energy detector."""

import argparse
import contextlib
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from gnuradio import csl
from gnuradio.csl.recordings import open_recording, read_samples
from measuring import WORKLOAD, WORKLOAD_SNR_DB, print_table, run_process

PERIOD = WORKLOAD["segment_length"] * WORKLOAD["segments"]
SIZE_FLAGS = [
    f"--{key.replace('_', '-')}={value}" for key, value in WORKLOAD.items() if key != "antennas"
]
DEFAULT = "default command"
PATHS = {
    "array": "--compression 1",
    "array, L = 128": "--compression 1 --segments 128",
    "array, compression 4": "",
    "mcslsacc, compression 4": "--method mcslsacc",
}
FLOWGRAPHS = {
    "GRC: Spectrum Sensor": "reports",
    "GRC: the same with its list": "signals",
    "GRC: four blocks, compression 4": "four blocks",
}
STEADY, HOPPING = [DEFAULT, *PATHS, *FLOWGRAPHS], list(PATHS)[2:]
INTEGERS = {"ci16": ("<i2", 6000, 0), "cu8": ("u1", 94, 128)}  # type, peak and zero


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


def write_integers(floats: Sequence[Path], kind: str) -> list[Path]:
    dtype, peak, zero = INTEGERS[kind]
    for path in floats:
        scale = peak / np.abs(np.fromfile(path, "<f4", 100_000)).max()
        with path.open("rb") as source, path.with_suffix(f".{kind}").open("wb") as file:
            while len(block := np.fromfile(source, "<f4", 1 << 20)):
                np.rint(block * scale + zero).astype(dtype).tofile(file)
    return [path.with_suffix(f".{kind}") for path in floats]


def write_bursts(folder: Path, samples: int, captures: Sequence[Path]) -> list[Path]:
    """Real captures, end to end and repeated, on four antennas with noise of their own."""
    rng = np.random.default_rng(1)
    parts = [read_samples(open_recording(path, rate=1e6), samples)[0] for path in captures]
    air = np.concatenate([part / np.quantile(abs(part), 0.2) for part in parts]) / 1000
    paths = [folder / f"bursts-{antenna}.cf32" for antenna in range(WORKLOAD["antennas"])]
    for antenna, path in enumerate(paths):
        noise = rng.standard_normal(2 * len(air)).view(complex) / 250
        np.resize((air * np.exp(1j * antenna) + noise).astype("c8"), samples).tofile(path)
    return paths


def write_repeated(folder: Path, samples: int, recording: Path) -> list[Path]:
    """A recording of four interleaved antennas, repeated."""
    rows = read_samples(open_recording(recording, rate=1e6, antennas=4), samples)
    paths = [folder / f"repeated-{antenna}.cf32" for antenna in range(len(rows))]
    for row, path in zip(rows, paths, strict=True):
        np.resize(row, samples).tofile(path)
    return paths


def sense(files: Sequence[Path], name: str, rate: str = "100M") -> list[object]:
    """The default command prints the summary and writes the list. The others print reports."""
    if name in FLOWGRAPHS:
        return [sys.executable, Path(__file__).with_name("flowgraph.py"), FLOWGRAPHS[name], *files]
    name, _, kind = name.partition(" on ")
    files = [path.with_suffix(f".{kind}") if kind else path for path in files]
    command = ["gr_csl", "sense", *files, f"--rate={rate}"]
    if name == DEFAULT:
        return [*command, "--signals", os.devnull]
    return [*command, "--json", *SIZE_FLAGS, *PATHS[name].split()]


def compare(
    files: list[Path], names: Sequence[str], rounds: int, rate: str = "100M"
) -> Iterator[tuple[object, ...]]:
    """The commands take turns, so that a change in the machine's speed touches all alike."""
    baseline = [sys.executable, Path(__file__).with_name("fft_baseline.py"), *files]
    commands = {"FFT baseline": baseline} | {name: sense(files, name, rate) for name in names}
    run_process(baseline)  # fills the page cache
    turns = [[run_process(command) for command in commands.values()] for _ in range(rounds)]
    costs = [statistics.median_low(column) for column in zip(*turns, strict=True)]
    for name, cost in zip(commands, costs, strict=True):
        speed = files[0].stat().st_size / 8 / cost.seconds / 1e6
        yield name, speed, costs[0].seconds / cost.seconds, cost.cpu_seconds, cost.peak_mb


def lengths(files: list[Path], samples: int) -> Iterator[tuple[object, ...]]:
    tenth = samples // PERIOD // 10 * PERIOD
    for name in (DEFAULT, "mcslsacc, compression 4"):
        for count in (PERIOD, tenth, 10 * tenth):
            cost = run_process([*sense(files, name), "--duration", count / 100e6])
            yield name, f"{count:,}", cost.seconds, cost.peak_mb


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log2-samples", type=int, default=27, help="per antenna")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--folder", type=Path, help="keep the files here for the next run")
    parser.add_argument("--bursts", type=Path, nargs="+", help="real captures for the signal list")
    parser.add_argument("--busy", type=Path, help="a raw recording of four antennas at 25 MS/s")
    args = parser.parse_args()
    header = ("Path", "MS/s per antenna", "Against the baseline", "CPU s", "Peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        folder, samples = args.folder or Path(scratch), 2**args.log2_samples
        files = write_scene(folder, samples, hop=False)
        for kind in INTEGERS:
            write_integers(files, kind)
        names = [*STEADY, *(f"array on {kind}" for kind in INTEGERS)]
        print_table("Steady users", header, compare(files, names, args.rounds))
        names = [DEFAULT, *list(FLOWGRAPHS)[:2]]
        print_table("One antenna", header, compare(files[:1], names, args.rounds))
        print_table("Length", ("Path", "Samples", "Seconds", "Peak MB"), lengths(files, samples))
        hopping = write_scene(folder, samples, hop=True)
        print_table("Users that hop every period", header, compare(hopping, HOPPING, args.rounds))
        if args.bursts:
            bursts = write_bursts(folder, samples, args.bursts)
            print_table("Real bursts", header, compare(bursts, [DEFAULT], args.rounds))
        if args.busy:
            busy = write_repeated(folder, samples, args.busy)
            print_table("A busy band", header, compare(busy, [DEFAULT], args.rounds, "25M"))


if __name__ == "__main__":
    main()
