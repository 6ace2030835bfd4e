"""The recordings that the examples play when they are given none."""

import functools
import tempfile
from pathlib import Path
from typing import Any

from .. import csl_python
from ..recordings.writer import SigmfWriter
from ..samplers.files import read_sampler
from ..samplers.recording import share_of

_RATE, _CENTER = 400e3, 433.92e6
_LEVEL = 0.02  # of the noise, in full scale
_BURSTS = {"kind": "bpsk", "offset": -110e3, "bandwidth": 20e3, "start": 0.1, "length": 0.02}

# Seconds, and the emitters.
_SCENES: dict[str, tuple[float, list[dict[str, Any]]]] = {
    "bursts": (
        2.5,
        [
            _BURSTS | {"every": 0.9},
            {"kind": "ook", "offset": 62e3, "start": 0.5, "length": 0.05, "every": 1.2},
            {"kind": "tone", "offset": 150e3},
        ],
    ),
    "fm": (
        2.0,
        [
            _BURSTS | {"every": 0.3},
            {"kind": "fm", "offset": 87e3, "bandwidth": 12e3, "start": 0.25, "length": 1.5},
        ],
    ),
    "subsamples": (
        2.0,
        [
            {"kind": "bpsk", "offset": -103e3, "bandwidth": 9e3, "start": 0.0, "length": 1.2},
            {"kind": "fm", "offset": 131e3, "bandwidth": 8e3, "start": 0.8, "length": 1.2},
        ],
    ),
    "owner": (
        3.0,
        [
            {"kind": "ofdm", "offset": -175e3, "bandwidth": 44e3, "start": 1.0, "length": 2.0},
            {"kind": "bpsk", "offset": -125e3, "bandwidth": 30e3},
        ],
    ),
}


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="gr-csl-")


def demo_sampler() -> str:
    """Return the path of a description: a multi-coset sampler that keeps 10 samples of 32."""
    return str(Path(__file__).with_name("cosets.json"))


@functools.cache
def demo(name: str) -> str:
    """Return the path of a recording that lasts until the program ends."""
    seconds, emitters = _SCENES[name]
    scene = csl_python.kernel.scene(
        csl_python.settings(rate=_RATE, center=_CENTER),
        users=0,
        scale=_LEVEL,
        emitters=[{"snr_db": 20} | emitter for emitter in emitters],
    )
    samples, rate = scene.samples(0, round(seconds * _RATE)), _RATE
    if name == "subsamples":  # from a recorder that started late
        front_end = read_sampler(demo_sampler())
        samples, rate = front_end.sample(samples)[:, 7:], float(_RATE * share_of(front_end))
    writer = SigmfWriter(Path(_folder().name, name), antennas=1, rate=rate, center=_CENTER)
    writer.write(samples)
    writer.close()
    return str(writer.meta_path)
