"""Small recordings whose content is plain to see."""

import json

import numpy as np

RATE = 1e6
PERIOD = 2048
# Eight channels of 125 kHz, in periods of 2048 samples.
SENSING = ["--channels", "8", "--segment-length", "32", "--segments", "64"]
SENSING += ["--compression", "1", "--pfa", "1e-6"]
TONE_HZ, TONE_CHANNEL = 312.5e3, 6


def burst(periods=10, on=(4, 7), seed=1):
    """Noise, with a tone 10 dB above it from period on[0] up to period on[1]."""
    noise = np.random.default_rng(seed).normal(size=(periods * PERIOD, 2)) @ [1, 1j] / np.sqrt(2)
    time = np.arange(len(noise))
    is_on = (time >= on[0] * PERIOD) & (time < on[1] * PERIOD)
    tone = np.sqrt(10) * np.exp(2j * np.pi * TONE_HZ / RATE * time) * is_on
    return (0.01 * (noise + tone)).astype(np.complex64)


def write_sigmf(meta, samples, captures=None, annotations=(), **fields):
    samples.tofile(meta.with_suffix(".sigmf-data"))
    fields = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": RATE, **fields}
    captures = captures or [{"sample_start": 0, "frequency": 100e6}]

    def core(values):
        return {f"core:{key}": value for key, value in values.items()}

    document = {
        "global": core(fields),
        "captures": list(map(core, captures)),
        "annotations": list(map(core, annotations)),
    }
    meta.write_text(json.dumps(document, indent=4))
    return meta


def json_lines(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not strict JSON")

    return [json.loads(line, parse_constant=refuse) for line in text.splitlines()]
