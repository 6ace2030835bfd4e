"""Measures the SNR that the Signal Extractor gains from four antennas of unknown phase, and
its speed in a crowd."""

import tempfile
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pmt
from gnuradio import blocks, csl, gr
from measuring import run_process

Samples = npt.NDArray[np.complex128]

RATE, OFFSET, BANDWIDTH = 1e6, 200e3, 50e3
ANTENNAS, BURSTS = 4, 20
LENGTH, SPACING = 10_000, 100_000  # samples
SENSORS = (("array", 1), ("array", 2), ("mcslsacc", 2))  # method and compression


def noise(random: np.random.Generator, *shape: int) -> Samples:
    samples: Samples = random.standard_normal(shape) + 1j * random.standard_normal(shape)
    return samples * 0.5**0.5


def transmit(snr_db: float) -> tuple[Samples, Samples]:
    """Return the bursts alone, and what the antennas receive. The SNR is in their band."""
    random = np.random.default_rng(1)
    count = BURSTS * SPACING
    in_band = np.abs(np.fft.fftfreq(count, 1 / RATE) - OFFSET) < BANDWIDTH / 2
    sent = np.fft.ifft(np.fft.fft(noise(random, count)) * in_band) * 10 ** (snr_db / 20)
    sent *= (np.arange(count) - SPACING // 2) % SPACING < LENGTH
    phases = np.exp(2j * np.pi * random.random((ANTENNAS, BURSTS)))
    return sent, sent * np.repeat(phases, SPACING, axis=1) + noise(random, ANTENNAS, count)


def snrs_db(sink: blocks.message_debug, sent: Samples) -> dict[int, float]:
    """Of each PDU that covers most of a burst: its best fit to what was sent, over the rest."""
    snrs = {}
    for pdu in map(sink.get_message, range(sink.num_messages())):
        keys = pmt.to_python(pmt.car(pdu))
        places = np.arange(keys["start_offset"], keys["end_offset"])
        on = sent[places] != 0
        if on.sum() > LENGTH / 2 and abs(keys["relative_frequency"] - OFFSET) < BANDWIDTH / 4:
            truth = sent[places] * np.exp(-2j * np.pi * keys["relative_frequency"] / RATE * places)
            got = np.array(pmt.c32vector_elements(pmt.cdr(pdu)))[on]
            fit = truth[on] * np.vdot(truth[on], got) / np.vdot(truth[on], truth[on])
            snrs[keys["burst_id"]] = 20 * np.log10(np.linalg.norm(fit) / np.linalg.norm(got - fit))
    return snrs


def gains_db(sent: Samples, received: Samples, method: str, compression: int) -> list[float]:
    """Two extractors, of one antenna and of all, follow the same list."""
    top = gr.top_block()
    settings = csl.settings(antennas=ANTENNAS, rate=RATE, segments=32, compression=compression)
    sensor = csl.spectrum_sensor(settings, method=method)
    sources = [blocks.vector_source_c(row.astype(np.complex64)) for row in received]
    sinks = {antennas: blocks.message_debug() for antennas in (1, ANTENNAS)}
    for port, source in enumerate(sources):
        top.connect(source, (sensor, port))
    for antennas, sink in sinks.items():
        extractor = csl.signal_extractor(antennas, rate=RATE, bandwidth=1.5 * BANDWIDTH)
        for port in range(antennas):
            top.connect(sources[port], (extractor, port))
        top.msg_connect(sensor, "tracks", extractor, "tracks")
        top.msg_connect(extractor, "pdus", sink, "store")
    top.run()
    one, combined = (snrs_db(sink, sent) for sink in sinks.values())
    return [combined[burst] - one[burst] for burst in one]


def crowd_speed() -> float:
    """Cut 200 steady carriers out of 4.096 MS/s. Return the speed as a multiple of real time."""
    rate, seconds = 4_096_000, 10
    hertz = np.fft.fftfreq(2 * rate, 1 / rate)
    is_inside = (np.abs(hertz % 20e3 - 10e3) < 2300) & (np.abs(hertz) < 2e6)
    spectrum = noise(np.random.default_rng(1), len(hertz)) * (1 + 9 * is_inside)
    loop = (np.fft.ifft(spectrum, norm="ortho") / 1000).astype(np.complex64)
    with tempfile.TemporaryDirectory() as folder:
        np.resize(loop, seconds * rate).tofile(path := Path(folder, "crowd.cf32"))
        cost = run_process(["gr_csl", "sense", path, "--rate", rate, "--extract", folder])
    return seconds / cost.seconds


def main() -> None:
    print("| SNR | Method | Compression | Bursts | Mean gain |\n|---|---|---|---|---|")
    for snr_db in (0, 10, 20):
        sent, received = transmit(snr_db)
        for method, compression in SENSORS:
            gains = gains_db(sent, received, method, compression)
            mean = f"{np.mean(gains):.2f} dB" if gains else ""
            print(f"| {snr_db} dB | {method} | {compression} | {len(gains)} | {mean} |")
    print(f"\n200 carriers are cut at {crowd_speed():.2f} times real time")


if __name__ == "__main__":
    main()
