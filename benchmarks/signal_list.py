"""Measures `gr_csl sense --signals` on QPSK bursts in white noise, at the default settings."""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import print_table
from numpy.typing import NDArray

RATE = 2.56e6
ROLL_OFF = 0.35
OCCUPIED = 1.167  # the 99% bandwidth at that roll-off, in symbol rates
BAUDS = (25e3, 50e3, 100e3, 200e3)
SPACING_S = 0.015

Samples = NDArray[np.complex128]
Entry = dict[str, Any]


def qpsk(rng: np.random.Generator, baud: float, samples: int) -> Samples:
    """Root-raised-cosine QPSK of unit power, switched on and off at once."""
    symbols = 1024 * (1 + int(samples * baud / RATE) // 1024)
    length = round(symbols * RATE / baud)
    spectrum = np.fft.fft(np.exp(0.5j * np.pi * rng.integers(4, size=symbols)))
    bins = np.round(np.fft.fftfreq(length) * length).astype(int)
    slope = np.clip((abs(bins) / symbols - 0.5) / ROLL_OFF + 0.5, 0, 1)
    wave = np.fft.ifft(spectrum[bins % symbols] * np.cos(np.pi / 2 * slope))
    return np.asarray(wave[:samples] / wave.std())


def listed(samples: Samples) -> list[Entry]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "bursts.cf32")
        (0.01 * samples).astype("c8").tofile(path)
        command = [os.environ.get("GR_CSL", "gr_csl"), "sense", str(path), f"--rate={RATE}"]
        done = subprocess.run([*command, "--signals=-"], capture_output=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def noise(rng: np.random.Generator, seconds: float) -> Samples:
    return rng.standard_normal(2 * round(seconds * RATE)).view(complex) / np.sqrt(2)


def trial(
    rng: np.random.Generator, baud: float, seconds: float, snr_db: float, bursts: int
) -> list[tuple[int, float, list[Entry]]]:
    """Return each burst's first sample, its frequency, and the entries that overlap it.

    The SNR is over the noise in a band as wide as the symbol rate.
    """
    length, step = round(seconds * RATE), round((seconds + SPACING_S) * RATE)
    samples = noise(rng, (bursts + 1) * step / RATE)
    starts = step * np.arange(bursts) + rng.integers(step // 4, step // 2, bursts)
    centres = rng.uniform(-0.4, 0.4, bursts) * RATE
    for start, centre in zip(starts, centres, strict=True):
        carrier = np.exp(2j * np.pi * centre / RATE * np.arange(length))
        level = np.sqrt(10 ** (snr_db / 10) * baud / RATE)
        samples[start : start + length] += level * qpsk(rng, baud, length) * carrier
    entries = listed(samples)

    def overlapping(start: int, centre: float) -> list[Entry]:
        return [
            entry
            for entry in entries
            if -entry["samples"] < entry["sample"] - start < length
            and abs(entry["frequency_hz"] - centre) < baud
        ]

    return [(s, c, overlapping(s, c)) for s, c in zip(starts, centres, strict=True)]


def accuracy(rng: np.random.Generator, bursts: int) -> Iterator[tuple[object, ...]]:
    for seconds in (1e-3, 10e-3):
        for baud in BAUDS:
            results = trial(rng, baud, seconds, 15, bursts)
            errors = [
                (
                    (found[0]["sample"] - start) / RATE * 1e6,
                    (found[0]["duration_s"] - seconds) * 1e6,
                    (found[0]["frequency_hz"] - centre) / 1e3,
                    100 * (found[0]["bandwidth_hz"] / (OCCUPIED * baud) - 1),
                )
                for start, centre, found in results
                if len(found) == 1
            ]
            medians = np.median(np.abs(errors), axis=0)
            yield f"{seconds * 1e3:g} ms, {baud / 1e3:g} kBd", len(errors) / bursts, *medians


def sensitivity(rng: np.random.Generator, bursts: int) -> Iterator[tuple[object, ...]]:
    for baud in BAUDS:
        trials = (trial(rng, baud, 1e-3, snr_db, bursts) for snr_db in (0, 2, 4))
        shares = [np.mean([bool(found) for *_, found in results]) for results in trials]
        yield f"{baud / 1e3:g} kBd", *shares


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bursts", type=int, default=200, help="for each figure")
    parser.add_argument("--noise-seconds", type=int, default=60)
    args = parser.parse_args()
    rng = np.random.default_rng(1)
    header = ("Burst", "Listed once", "Start, µs", "Length, µs", "Centre, kHz", "Bandwidth, %")
    print_table("At 15 dB: median errors", header, accuracy(rng, args.bursts))
    header = ("Burst", "0 dB", "2 dB", "4 dB")
    print_table("Share of 1 ms bursts found", header, sensitivity(rng, args.bursts))
    runs = max(1, args.noise_seconds // 4)
    false = sum(len(listed(noise(rng, 4))) for _ in range(runs))
    print(f"{false} entries in {4 * runs} s of noise")


if __name__ == "__main__":
    main()
