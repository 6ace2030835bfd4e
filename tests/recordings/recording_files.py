"""Writes recordings as other programs do, without the product's help, and plays them back."""

import json
import struct
import tarfile
import threading
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.csl.recordings import open_recording, read_samples
from hypothesis import HealthCheck, settings

RATE = 1_000_000
CENTER = 433_920_000
PROPERTY = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)


def noise(antennas, length, seed=0):
    """Samples on the 8-bit grid, which every datatype holds exactly."""
    parts = np.random.default_rng(seed).normal(0, 20, (antennas, length, 2))
    return on_grid((parts[..., 0] + 1j * parts[..., 1]) / 128)


def on_grid(samples):
    parts = np.ascontiguousarray(samples, np.complex128).view(float)
    return (np.clip(np.round(parts * 128), -128, 127) / 128).view(complex).astype(np.complex64)


def encode(samples, datatype="cf32_le"):
    """Interleaved bytes of `samples`, one row per antenna, in a SigMF datatype."""
    name, _, order = datatype.partition("_")
    kind, bits = name[1], int(name[2:])
    frames = np.ascontiguousarray(np.atleast_2d(samples).T, np.complex128)
    values = frames.view(float) if name[0] == "c" else frames.real
    if kind != "f":
        values = (values + (kind == "u")) * 2.0 ** (bits - 1)
    if bits == 24:
        return values.astype("<i4").reshape(-1, 1).view(np.uint8)[:, :3].tobytes()
    return values.astype(f"{'>' if order == 'be' else '<'}{kind}{bits // 8}").tobytes()


def put(path, data):
    path.write_bytes(data)
    return path


def core(**fields):
    return {f"core:{key}": value for key, value in fields.items() if value is not None}


def sigmf_document(captures=None, **fields):
    fields = {"datatype": "cf32_le", "version": "1.2.0", "sample_rate": RATE, **fields}
    captures = [{"sample_start": 0, "frequency": CENTER}] if captures is None else captures
    return {"global": core(**fields), "captures": [core(**c) for c in captures], "annotations": []}


def sigmf(base, samples, captures=None, data=None, **fields):
    """Write a recording and return its metadata file. `data` replaces the encoded samples."""
    document = sigmf_document(captures, **{"num_channels": len(samples), **fields})
    if data is None:
        data = encode(samples, document["global"]["core:datatype"])
    name = fields.get("dataset") or f"{base.name}.sigmf-data"
    put(base.with_name(name), data)
    return put(Path(f"{base}.sigmf-meta"), json.dumps(document).encode())


def collection(base, samples):
    """One recording per antenna, listed against the order of their names."""
    names = [f"{base.name}-{len(samples) - m}" for m in range(len(samples))]
    for name, row in zip(names, samples, strict=True):
        sigmf(base.with_name(name), [row])
    streams = [{"name": name, "hash": "0" * 128} for name in names]
    document = {"collection": core(version="1.2.0", streams=streams)}
    return put(Path(f"{base}.sigmf-collection"), json.dumps(document).encode())


def archive(path, files, folder="inside"):
    with tarfile.open(path, "w") as tar:
        for file in files:
            tar.add(file, f"{folder}/{file.name}")
    return path


def chunk(kind, body, size=None):
    return (
        kind + struct.pack("<I", len(body) if size is None else size) + body + bytes(len(body) % 2)
    )


def fmt_chunk(channels=2, bits=16, coding=1, rate=RATE):
    frame = channels * bits // 8
    return chunk(b"fmt ", struct.pack("<HHIIHH", coding, channels, rate, rate * frame, frame, bits))


def auxi_chunk(center=CENTER, start=(2024, 3, 5, 1, 12, 30, 45, 250)):
    return chunk(b"auxi", struct.pack("<8H16xII", *start, center, RATE) + bytes(124))


def wav(*chunks, magic=b"RIFF"):
    body = b"WAVE" + b"".join(chunks)
    return magic + struct.pack("<I", len(body) if magic == b"RIFF" else 2**32 - 1) + body


def ds64_chunk(data_size):
    return chunk(b"ds64", struct.pack("<QQQI", data_size + 72, data_size, data_size // 4, 0))


def tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def time_tag(offset, seconds, fraction):
    value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return tag(offset, "rx_time", value)


def file_meta(path, samples, *, detached=False, segment=1000, tags=(), close=True):
    """Record with GNU Radio's own File Meta Sink. Several antennas make a vector item."""
    antennas = len(samples)
    tags = [tag(0, "rx_freq", pmt.from_double(CENTER)), *tags]
    source = blocks.vector_source_c(np.transpose(samples).ravel(), False, antennas, tags)
    size, kind = gr.sizeof_gr_complex * antennas, blocks.GR_FILE_FLOAT
    sink = blocks.file_meta_sink(
        size, str(path), RATE, 1, kind, True, segment, pmt.make_dict(), detached
    )
    sink.set_unbuffered(True)
    graph = gr.top_block()
    graph.connect(source, sink)
    graph.run()
    files = [path, Path(f"{path}.hdr")] if detached else [path]
    unclosed = [file.read_bytes() for file in files]
    sink.close()
    if not close:
        for file, data in zip(files, unclosed, strict=True):
            put(file, data)
    return path


def load(files, **options):
    """Return the recording and all its samples."""
    recording = open_recording(files, **options)
    return recording, read_samples(recording, 10**7 if recording.is_stream else recording.samples)


class Playback:
    """A source running into vector sinks."""

    def __init__(self, source, limit=None):
        self.graph = gr.top_block()
        self.sinks = [blocks.vector_sink_c() for _ in range(source.antennas)]
        for port, sink in enumerate(self.sinks):
            head = [] if limit is None else [blocks.head(gr.sizeof_gr_complex, limit)]
            self.graph.connect((source, port), *head, sink)
        self.graph.start()

    def wait(self):
        waiter = threading.Thread(target=self.graph.wait, daemon=True)
        waiter.start()
        waiter.join(120)
        assert not waiter.is_alive(), "the flowgraph hangs"
        return self

    @property
    def samples(self):
        return np.array([sink.data() for sink in self.sinks], np.complex64)

    def tags(self, port=0):
        """{offset: {key: value}}"""
        found = {}
        for each in self.sinks[port].tags():
            found.setdefault(each.offset, {})[str(each.key)] = pmt.to_python(each.value)
        return found
