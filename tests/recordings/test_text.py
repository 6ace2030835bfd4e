"""Samples as text, in the ways that programs and spreadsheets write them."""

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import limits, open_recording, text
from hypothesis import given
from hypothesis import strategies as st
from recording_files import PROPERTY, RATE, load, put

X = files.noise(2, 1500)


def table(row="{i},{q}\n", head="", length=1500, rate=2.4e6):
    return head + "".join(
        row.format(i=a.real, q=a.imag, i1=b.real, q1=b.imag, n=n, t=n / rate, us=1e6 * n / rate)
        for n, (a, b) in enumerate(X[:, :length].T.tolist())
    )


FORMS = {
    "bare": table(),
    "headed": table(head="I,Q\n"),
    "reversed": table("{q},{i}\n", "Imag (V),Real (V)\nV,V\n"),
    "spaces": table("  {i:.7e}   {q:.7e}\n", "# In-phase Quadrature\n"),
    "tabs": table("{i}\t{q}\r\n\r\n"),
    "old Mac": table("{i}, {q}\r"),
    "German": table("{i};{q};\n", "sep=;\nI;Q;\n").replace(".", ",") + ";;\n",
    "decimal commas and spaces": table("{i} {q}\n").replace(".", ","),
    "quoted": table('"{i}","{q}"\n', '"I","Q"\n').replace(".", ","),
    "typeset": table().replace("-", "\N{MINUS SIGN}"),
    "pandas": table("{n},{i},{q}\n", ",0,1\n"),
    "pandas, no index": table(head="0,1\n"),
    "more columns": table("ok,{i},{n},{q},{i1}\n", "Note,I_data,Index,Q_data,Magnitude\n"),
    "preamble": table(head="Messung Süd\n\nPoints,1500\nRange,1\nY\n"),
    "MATLAB": table("{i}{q:+}i\n"),
    "NumPy": table(" ({i:.9e}{q:+.9e}j)\n"),
    "spaced complex": table("   {i} + {q}i\n").replace("+ -", "- "),
    "C++": table("({i},{q})\n"),
    "one long row": table("{i}{q:+}i,")[:-1],
    "two long rows": table("{i},")[:-1] + "\n" + table("{q},")[:-1] + "\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, tmp_path):
    recording, samples = load(put(tmp_path / "a.csv", FORMS[form].encode()), rate=RATE)
    assert np.array_equal(samples, X[:1]) and not recording.warnings
    assert text.holds_samples(tmp_path / "a.csv")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_text_is_text_whatever_its_encoding_name_or_flags(encoding, tmp_path):
    path = put(tmp_path / "a.cu8", FORMS["preamble"].encode(encoding))
    assert np.array_equal(load(path, rate=RATE, format="cf32")[1], X[:1])


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table("{i},{i1},{q1},{q}\n", "I0,I1,Q1,Q0\n"), {}),
        (table("{i}{q:+}j {i1}{q1:+}j\n"), {}),
        (table("{i},{q},{i1},{q1}\n"), {"antennas": 2}),
    ],
    ids=["named", "complex", "counted"],
)
def test_two_antennas(content, options, tmp_path):
    assert np.array_equal(load(put(tmp_path / "a", content.encode()), rate=RATE, **options)[1], X)


def test_one_column_is_read_as_the_user_says(tmp_path):
    path = put(tmp_path / "a.txt", table("{i}\n{q}\n").encode())
    assert np.array_equal(load(path, rate=RATE, format="cf32")[1], X[:1])
    assert np.array_equal(load(path, rate=RATE, format="rf32")[1], X[:1].view(np.float32))


@pytest.mark.parametrize(
    ("content", "center"),
    [
        (table("{t:.9f},{i},{q}\n"), None),
        (table("{i},{q},{us:.3f}\n", "I,Q,Time [us]\n"), None),
        (table(head="Sample Rate (MHz),2.4\nCenter Frequency: 868.3 MHz\nI,Q\n"), 868.3e6),
        (table(head=f"InputCenter,868300000\nXDelta,{1 / 2.4e6}\nY\n"), 868.3e6),
    ],
    ids=["seconds", "microseconds", "preamble", "interval"],
)
def test_a_stated_rate_is_used(content, center, tmp_path):
    recording, samples = load(put(tmp_path / "a.csv", content.encode()))
    assert (recording.rate, recording.center) == (2.4e6, center)
    assert np.array_equal(samples, X[:1])


def test_times_that_settle_nothing_give_no_rate(tmp_path):
    lines = table("{t:.9f},{i},{q}\n").splitlines(keepends=True)
    for content in (table("{us},{i},{q}\n"), "".join(lines[:700] + lines[800:])):
        with pytest.raises(CslError, match="give --rate"):
            open_recording(put(tmp_path / "a.csv", content.encode()))


def test_columns_with_other_titles_get_a_warning(tmp_path):
    recording = open_recording(put(tmp_path / "a", table(head="CH1,CH2\n").encode()), rate=RATE)
    assert "'CH1', 'CH2' as I and Q" in recording.warnings[0]


REFUSED = {
    "line 1502, column 2: 'n/a'": table(head="I,Q\n") + "0.5,n/a\n" + table(),
    "line 2: 'x,0.5'": table(head="I,Q\nx,0.5\n"),
    "line 1501, column 1: '#DIV/0!'": table() + "#DIV/0!,0.5\n",
    "holds one column": table("{i}\n").replace(".", ","),
    "line 1501, column 1: ''": table() + ",0.5\n",
    r"'\(0.5\)' is not a number": table() + "(0.5),0.5\n",
    "line 1501: 3 cell": table() + "0,5,1\n",
    "line 1501: 1 cell": table() + "0.5\n",
    "column 2 holds no numbers": table("{i},\n", "I,Q\n"),
    "one column": table("{i}\n"),
    "--antennas 2": table("{i},{q},{i1},{q1}\n"),
    "not I and Q samples": table("{n},{i}\n", "Frequency (Hz),Power (dBm)\n"),
    "'Magnitude', 'Phase'": table(head="Magnitude,Phase\n"),
    "rtl_power": table("2024-03-01, 12:30:45, 1000, 2000, 500, 8, {i}, {q}\n"),
    "thousands": "I;Q\n" + "1,234;567\n-12;-2,001\n" * 20,
    "no table of numbers": "I,Q\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_unclear_is_refused(message, tmp_path):
    with pytest.raises(CslError, match=message):
        open_recording(put(tmp_path / "a.csv", REFUSED[message].encode()), rate=RATE)


@pytest.mark.parametrize("limit", ["TEXT_BYTES", "TEXT_LINE_BYTES"])
def test_limits(limit, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(CslError, match="over"):
        open_recording(put(tmp_path / "a.csv", FORMS["one long row"].encode()), rate=RATE)


@PROPERTY
@given(st.lists(st.tuples(st.integers(0, 300), st.text(',;"\n\t #()ijIQe-.1', max_size=3))))
def test_damage_never_escapes_as_a_crash(tmp_path, edits):
    content = table("{t},{i},{q}\n", "t,I,Q\n", length=12)
    for place, patch in edits:
        content = content[:place] + patch + content[place + 1 :]
    try:
        recording, samples = load(put(tmp_path / "a.csv", content.encode()), rate=RATE)
    except CslError as error:
        assert len(str(error).splitlines()) == 1
    else:
        assert samples.shape == (recording.antennas, recording.samples)
