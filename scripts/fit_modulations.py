"""Fits the network that tells modulations, from the project's own simulated waveforms.

It rewrites python/csl/modulation/model.json, in about ten minutes on two cores.
"""

import argparse
import itertools
import json
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from gnuradio.csl.modulation import classify
from gnuradio.csl.modulation.baseband import Reals
from gnuradio.csl.modulation.features import features
from gnuradio.csl.study.waveforms import WAVEFORMS, received

# The classes with the most variety are drawn more often.
DRAWN = [*classify.CLASSES, "fsk", "fsk", "fm", "ook", "psk"]
HIDDEN = (96, 48)
EPOCHS, BATCH = 60, 128
STEP, DECAY = 3e-3, 0.05
# Both keep it from leaning on a detail of the simulation that real signals may lack.
JITTER, DROPOUT = 0.2, 0.1
Layers = list[list[Reals]]


def example(seed: int) -> tuple[Reals, int]:
    random, name = np.random.default_rng(seed), DRAWN[seed % len(DRAWN)]
    snr_db = random.uniform(3, 18) if random.random() < 0.5 else random.uniform(10, 40)
    # A call whose sidebands are lost in the noise is a carrier, for all that can be seen.
    least_band = {"am": 0.5, "fm": 0.1}.get(name, 0.0)
    with np.errstate(all="ignore"):
        rows = features(received(random, WAVEFORMS[name](random).samples, snr_db, least_band))
    return rows[random.integers(len(rows))], classify.CLASSES.index(name)


def gradients(layers: Layers, inputs: Reals, targets: Reals) -> Layers:
    """Of the cross-entropy."""
    outputs = [inputs]
    for weights, biases in layers[:-1]:
        outputs.append(np.maximum(outputs[-1] @ weights + biases, 0))
    scores = outputs[-1] @ layers[-1][0] + layers[-1][1]
    odds = np.exp(scores - scores.max(axis=1, keepdims=True))
    errors = (odds / odds.sum(axis=1, keepdims=True) - targets) / len(inputs)
    found = []
    for (weights, _), before in zip(layers[::-1], outputs[::-1], strict=True):
        found.append([before.T @ errors, errors.sum(axis=0)])
        errors = errors @ weights.T * (before > 0)
    return found[::-1]


def fit(rows: Reals, labels: Reals) -> Layers:
    """By AdamW, on standardised features. The result takes them as they are."""
    random = np.random.default_rng(0)
    mean, spread = rows.mean(axis=0), rows.std(axis=0) + 1e-3
    inputs, targets = (rows - mean) / spread, np.eye(len(classify.CLASSES))[labels.astype(int)]
    sizes = itertools.pairwise([rows.shape[1], *HIDDEN, targets.shape[1]])
    layers = [[random.normal(0, (2 / a) ** 0.5, (a, b)), np.zeros(b)] for a, b in sizes]
    values = list(itertools.chain.from_iterable(layers))
    moments = [np.zeros((2, *it.shape)) for it in values]
    steps = EPOCHS * len(rows) // BATCH
    for step in range(steps):
        chosen = random.integers(len(rows), size=BATCH)
        shape = inputs[chosen].shape
        shaken = (inputs[chosen] + random.normal(0, JITTER, shape)) * (
            random.random(shape) > DROPOUT
        )
        slopes = itertools.chain.from_iterable(
            gradients(layers, shaken / (1 - DROPOUT), targets[chosen])
        )
        size = STEP * min(step / 200, 1) * (1 + np.cos(np.pi * step / steps)) / 2
        for value, moment, slope in zip(values, moments, slopes, strict=True):
            moment[0] += 0.1 * (slope - moment[0])
            moment[1] += 0.01 * (slope**2 - moment[1])
            value -= size * (moment[0] / (np.sqrt(moment[1]) + 1e-8) + DECAY * value)
    weights, biases = layers[0]
    return [[weights / spread[:, None], biases - mean / spread @ weights], *layers[1:]]


def save(layers: Layers) -> None:
    def line(values: Reals) -> str:
        return json.dumps([float(f"{it:.4g}") for it in values], separators=(",", ":"))

    texts = (
        '{"weights":[\n' + ",\n".join(map(line, weights)) + f'],\n"biases":{line(biases)}}}'
        for weights, biases in layers
    )
    classify.MODEL.write_text('{"layers":[\n' + ",\n".join(texts) + "]}\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=30_000)
    with ProcessPoolExecutor() as pool:
        drawn = list(pool.map(example, range(parser.parse_args().examples), chunksize=100))
    rows, labels = (np.array(column) for column in zip(*drawn, strict=True))
    held_out = len(rows) // 20
    save(fit(rows[held_out:], labels[held_out:]))
    said = classify.beliefs(rows[:held_out]).argmax(axis=1)
    for number, name in enumerate(classify.CLASSES):
        counts = np.bincount(said[labels[:held_out] == number], minlength=len(classify.CLASSES))
        print(f"{name:8}", *(f"{count:4}" for count in counts))


if __name__ == "__main__":
    main()
