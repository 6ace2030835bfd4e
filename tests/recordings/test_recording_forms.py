"""The same samples, stored in every form, come back the same and give the same decisions."""

import json

import numpy as np
import pytest
import recording_files as files
from recording_files import CENTER, RATE, chunk, encode, fmt_chunk, load, put, wav

LENGTH = 40_960
TONES = {10: -0.3359, 41: 0.1484}  # channel of 64: cycles per sample
STATED = {"rate": RATE, "center": CENTER}


@pytest.fixture(scope="module")
def scene():
    """Two antennas: a tone throughout, and another in the second half."""
    n = np.arange(LENGTH)
    steady, late = (0.2 * np.exp(2j * np.pi * cycles * n) for cycles in TONES.values())
    signal = np.outer([1, 1j], steady) + np.outer([1j, -1], late * (n >= LENGTH // 2))
    return files.on_grid(signal + files.noise(2, LENGTH))


def per_antenna(folder, x, extension, datatype):
    return [put(folder / f"rx{m}.{extension}", encode(row, datatype)) for m, row in enumerate(x)]


def saved(folder, array):
    np.save(folder / "x.npy", array)
    return folder / "x.npy", STATED


def with_header_bytes(folder, x):
    data = b"H" * 13 + encode(x[:, :999]) + b"H" * 7 + encode(x[:, 999:]) + b"end"
    captures = [
        {"sample_start": start, "frequency": CENTER, "header_bytes": size}
        for start, size in ((0, 13), (999, 7))
    ]
    files.sigmf(folder / "x", x, captures, data, dataset="x.dat", trailing_bytes=3)
    return folder / "x.dat", {}


def packed(folder, write):
    write()
    return files.archive(folder / "x.sigmf", sorted(folder.iterdir())), {}


def many_chunks(data):
    pieces = (data[start : start + 2048] for start in range(0, len(data), 2048))
    return [chunk(b"kiwi", bytes(10)) + chunk(b"data", piece) for piece in pieces]


def as_wav(folder, *chunks, magic=b"RIFF"):
    return put(folder / "x.wav", wav(files.auxi_chunk(), *chunks, magic=magic)), {}


FORMS = {
    "cf32 per antenna": lambda d, x: (per_antenna(d, x, "cf32", "cf32_le"), STATED),
    "ci16 per antenna": lambda d, x: (per_antenna(d, x, "SC16", "ci16_le"), STATED),
    "cu8 named by rtl_433": lambda d, x: (
        [put(d / f"g00{m}_433.92M_1000k.cu8", encode(row, "cu8")) for m, row in enumerate(x)],
        {},
    ),
    "ci8 interleaved": lambda d, x: (
        put(d / "x.bin", encode(x, "ci8")),
        {**STATED, "format": "cs8", "antennas": 2},
    ),
    "cf32 sequential": lambda d, x: (
        put(d / "x.CFILE", x.tobytes()),
        {**STATED, "antennas": 2, "layout": "sequential"},
    ),
    "mixed formats": lambda d, x: (
        [files.sigmf(d / "a", x[:1]), put(d / "b.cs16", encode(x[1], "ci16_le"))],
        {},
    ),
    "npy rows": lambda d, x: saved(d, x),
    "npy columns": lambda d, x: saved(d, x.T.copy()),
    "npy Fortran order": lambda d, x: saved(d, np.asfortranarray(x).astype(">c16")),
    "sigmf by metadata": lambda d, x: (files.sigmf(d / "x", x), {}),
    "sigmf by data": lambda d, x: (
        files.sigmf(d / "x", x, datatype="cu16_be").with_suffix(".sigmf-data"),
        {},
    ),
    "sigmf header bytes": with_header_bytes,
    "sigmf collection": lambda d, x: (files.collection(d / "x", x), {}),
    "sigmf archive": lambda d, x: packed(d, lambda: files.sigmf(d / "x", x)),
    "sigmf archived collection": lambda d, x: packed(d, lambda: files.collection(d / "x", x)),
    "wav 8 bits": lambda d, x: as_wav(d, fmt_chunk(4, 8), chunk(b"data", encode(x, "cu8"))),
    "wav 24 bits": lambda d, x: as_wav(d, fmt_chunk(4, 24), chunk(b"data", encode(x, "ci24_le"))),
    "wav float": lambda d, x: as_wav(d, fmt_chunk(4, 32, 3), chunk(b"data", encode(x))),
    "wav many chunks": lambda d, x: as_wav(d, fmt_chunk(4), *many_chunks(encode(x, "ci16_le"))),
    "rf64": lambda d, x: as_wav(
        d,
        files.ds64_chunk(x.size * 4),
        fmt_chunk(4),
        chunk(b"data", encode(x, "ci16_le"), 2**32 - 1),
        magic=b"RF64",
    ),
    "file meta attached": lambda d, x: (files.file_meta(d / "x.dat", x), {"antennas": 2}),
    "file meta detached": lambda d, x: (
        [files.file_meta(d / f"{m}.dat", [row], detached=True) for m, row in enumerate(x)],
        {},
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(form, scene, tmp_path):
    inputs, options = FORMS[form](tmp_path, scene)
    recording, samples = load(inputs, **options)
    assert np.array_equal(samples, scene)
    assert (recording.rate, recording.center, len(recording.captures)) == (RATE, CENTER, 1)
    assert recording.warnings == ()


@pytest.fixture(scope="module")
def sense(gr_csl):
    def run(inputs, options, **more):
        flags = [text for key, value in options.items() for text in (f"--{key}", value)]
        inputs = inputs if isinstance(inputs, list) else [inputs]
        done = gr_csl("sense", *inputs, *flags, "--segments", 40, "--json", **more)
        keys = ("sample", "rate_hz", "center_hz", "occupied", "score")
        return [{key: json.loads(line)[key] for key in keys} for line in done.stdout.splitlines()]

    return run


@pytest.fixture(scope="module")
def decisions(sense, scene, tmp_path_factory):
    reports = sense(*FORMS["cf32 per antenna"](tmp_path_factory.mktemp("plain"), scene))
    assert [report["sample"] for report in reports] == [0, 10_240, 20_480, 30_720]
    found = [set(TONES) & set(report["occupied"]) for report in reports]
    assert found == [{10}, {10}, {10, 41}, {10, 41}]
    return reports


@pytest.mark.parametrize(
    "form",
    [
        "cu8 named by rtl_433",
        "cf32 sequential",
        "npy columns",
        "sigmf header bytes",
        "sigmf archived collection",
        "wav many chunks",
        "file meta attached",
    ],
)
def test_every_family_gives_the_same_decisions(form, scene, sense, decisions, tmp_path):
    assert sense(*FORMS[form](tmp_path, scene)) == decisions


def test_standard_input_gives_the_same_decisions(scene, sense, decisions):
    options = {**STATED, "format": "ci16", "antennas": 2}
    assert sense("-", options, input=encode(scene, "ci16_le"), text=False) == decisions


def test_an_excerpt_keeps_the_files_sample_numbers(scene, sense, decisions, tmp_path):
    excerpt = sense(files.sigmf(tmp_path / "x", scene), {"start": "20.48ms", "duration": "11ms"})
    assert [report["sample"] for report in excerpt] == [20_480]
    assert set(TONES) <= set(excerpt[0]["occupied"])


def test_decisions_recover_from_nan_and_infinity(scene, sense, tmp_path):
    damaged = scene.copy()
    damaged[:, :500] = np.nan
    damaged[1, 15_000] = np.inf
    reports = sense(files.sigmf(tmp_path / "x", damaged), {})
    assert all(np.isfinite(report["score"]).all() for report in reports)
    assert [set(TONES) <= set(report["occupied"]) for report in reports[2:]] == [True, True]
    assert all(len(report["occupied"]) <= 6 for report in reports)
