"""Adding annotations to SigMF metadata without harming it."""

import dataclasses
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import sigmf.schema
from gnuradio import csl
from gnuradio.csl.outputs.annotations import AnnotationWriter
from gnuradio.csl.outputs.metadata_file import MetadataFile
from gnuradio.csl.results.from_reports import ReportLister
from hypothesis import given, settings
from hypothesis import strategies as st
from made_reports import feed, report, reports

THEIRS = '{ "core:sample_start": 1500,  "core:label": "café ] }", "my:x": 0.12345678901234567890 }'
HEAD = '{"global": {"core:datatype": "cf32_le", "core:version": "1.0.0", "my:n": 1e2},\n'
HEAD += ' "captures": [{"core:sample_start": 0}],\n "annotations": '
MINE = '{"name": "my", "version": "1.0.0", "optional": true}'
ORIGINAL = f"{HEAD}[{THEIRS}]}}\n"


@pytest.fixture
def meta(tmp_path):
    path = tmp_path / "a.sigmf-meta"
    path.write_text(ORIGINAL, encoding="utf-8")
    return path


def annotate(path, made, warn=pytest.fail, **options):
    feed(AnnotationWriter(path, warn, **options), made)
    document = json.loads(path.read_bytes())
    jsonschema.validate(document, sigmf.schema.get_schema())
    return document["annotations"]


def spans(annotations):
    return [(each["core:sample_start"], each.get("core:sample_count")) for each in annotations]


def test_signals_are_sorted_in_and_the_users_text_is_untouched(meta):
    found = annotate(meta, reports("#...", "#...", "...#"))
    assert spans(found) == [(0, 2000), (1500, None), (2000, 1000)]
    assert (found[0]["core:freq_lower_edge"], found[0]["core:freq_upper_edge"]) == (99.5e6, 99.75e6)
    assert found[0]["core:label"] == "SNR 30.0 dB"
    text = meta.read_text(encoding="utf-8")
    assert text.startswith(HEAD)
    assert THEIRS in text


def test_a_steady_signal_is_marked_at_each_visit_of_a_sweep(meta):
    made = [report(("#.", "..")[n % 2], n, center=100e6 + n % 2 * 1e6) for n in range(4)]
    found = annotate(meta, made)
    assert spans(found) == [(0, 1000), (1500, None), (2000, 1000)]
    assert found[0]["core:label"] == "steady, SNR 30.0 dB"


@pytest.mark.parametrize(
    "declared", ["", '"core:extensions": [], ', f'"core:extensions": [{MINE}], ']
)
def test_a_bearing_brings_the_spatial_extension(meta, declared):
    meta.write_text(ORIGINAL.replace('"my:n"', declared + '"my:n"'), encoding="utf-8")
    lister = ReportLister()
    lister.add(report("#."))
    located = dataclasses.replace(lister.finish()[0], bearing_deg=40.0, noise=np.ones(5))
    for _ in range(2):
        writer = AnnotationWriter(meta, pytest.fail)
        writer.write_signal(located)
        feed(writer, reports(".."))
    document = json.loads(meta.read_bytes())
    names = [each["name"] for each in document["global"]["core:extensions"]]
    assert names == ["spatial", *["my"] * (MINE in declared)]
    assert document["global"]["spatial:num_elements"] == 5
    bearings = [each.get("spatial:signal_bearing") for each in document["annotations"]]
    assert bearings == [{"azimuth": 40.0}, None]
    assert '"my:n": 1e2}' in meta.read_text(encoding="utf-8")


def test_no_annotation_spans_a_retune_and_an_unknown_centre_gives_baseband(meta):
    found = annotate(meta, [report("#.", 0, center=None), report("#.", 1, center=1.0)], offset=7)
    assert spans(found) == [(7, 1000), (1007, 1000), (1500, None)]
    assert found[0]["core:freq_lower_edge"] == -0.5e6


@pytest.mark.parametrize(
    ("stated", "sensed_at", "edges"),
    [({}, 433e6, (0, 1e6)), ({"core:frequency": 50e6}, None, (50e6, 51e6))],
)
def test_a_replay_is_annotated_in_the_files_own_frequencies(meta, stated, sensed_at, edges):
    document = json.loads(ORIGINAL)
    document["global"]["core:sample_rate"] = 2e6  # twice the rate at which it is sensed
    document["captures"][0] |= stated
    meta.write_text(json.dumps(document))
    found = annotate(meta, reports(".#", center=sensed_at), is_replay=True)[0]
    assert (found["core:freq_lower_edge"], found["core:freq_upper_edge"]) == edges


def test_a_rerun_replaces_only_our_own(meta):
    annotate(meta, reports("#.", "..", ".#"))
    once = meta.read_bytes()
    annotate(meta, reports("#.", "..", ".#"))
    assert meta.read_bytes() == once
    assert spans(annotate(meta, reports("..", "..", ".."))) == [(1500, None)]


def test_a_rerun_keeps_one_of_ours_that_the_user_edited(meta):
    annotate(meta, reports("#.", "..", ".#"))
    # Saved again as a browser would, with whole numbers that lose their fraction.
    meta.write_text(meta.read_text().replace("SNR 30.0 dB", "my beacon", 1).replace(".0,", ","))
    labels = [each["core:label"] for each in annotate(meta, reports("..", "..", ".."))]
    assert labels == ["my beacon", "café ] }"]


def test_a_rerun_on_a_stretch_keeps_earlier_results_outside_it(meta):
    annotate(meta, reports(*["#."] * 9))
    found = annotate(meta, reports("..", "..", first=3))
    assert spans(found) == [(0, 3000), (1500, None), (5000, 4000)]


def test_a_rerun_with_longer_periods_leaves_no_scraps(meta):
    annotate(meta, reports("#.", "#.", "..", ".#"))
    assert spans(annotate(meta, [report("..", samples=2500)])) == [(1500, None)]


def test_what_is_saved_during_the_run_is_kept(meta):
    writer = AnnotationWriter(meta, pytest.fail)
    meta.write_text(ORIGINAL.replace("1500", "1600"), encoding="utf-8")
    feed(writer, reports("#."))
    assert spans(json.loads(meta.read_bytes())["annotations"]) == [(0, 1000), (1600, None)]


def test_too_many_signals_give_a_warning(meta):
    warnings = []
    found = annotate(meta, reports("#.#.#.", "#....."), warnings.append, max_signals=1)
    assert spans(found) == [(0, 2000), (1500, None)]
    assert "of 3 signals only the 1 largest" in warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_encoding_and_line_ends_stay(meta, encoding):
    meta.write_bytes(ORIGINAL.replace("\n", "\r\n").encode(encoding))
    feed(AnnotationWriter(meta, pytest.fail), reports("#."))
    text = meta.read_bytes().decode(encoding)
    assert meta.read_bytes() == text.encode(encoding)
    assert THEIRS in text
    assert text.count("\n") == text.count("\r\n")
    assert len(json.loads(text)["annotations"]) == 2


JSON = st.recursive(
    st.none() | st.integers() | st.text('a"\\]},: é', max_size=4),
    lambda inner: (
        st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["annotations", "k"]), inner)
    ),
    max_leaves=4,
)


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    st.fixed_dictionaries(
        {"global": st.fixed_dictionaries({"annotations": JSON})},
        optional={"annotations": st.lists(st.fixed_dictionaries({"k": JSON})), "z": JSON},
    ),
    st.sampled_from([None, 0, "\t"]),
)
def test_any_document_survives_being_taken_apart(document, indent):
    metadata = MetadataFile(json.dumps(document, indent=indent).encode(), "any")
    rebuilt = json.loads(metadata.with_annotations(metadata.annotations))
    assert rebuilt == {"annotations": [], **document}


@pytest.mark.parametrize("text", ["", "[]", "{}", ORIGINAL[:-9], f'{HEAD}{{"a": 1}}}}'])
def test_broken_metadata_is_refused_before_the_run(meta, text):
    meta.write_text(text, encoding="utf-8")
    with pytest.raises(csl.CslError, match=r"a\.sigmf-meta"):
        AnnotationWriter(meta, pytest.fail)
    assert meta.read_text(encoding="utf-8") == text


@pytest.mark.parametrize("stream", [{"name": "a", "hash": "00"}, ["a", "00"]])
def test_a_member_of_a_collection_is_refused(meta, stream):
    collection = meta.with_name("all.sigmf-collection")
    collection.write_text(json.dumps({"collection": {"core:streams": [stream]}}))
    with pytest.raises(csl.CslError, match=r"hash in all\.sigmf-collection"):
        AnnotationWriter(meta, pytest.fail)


def test_a_kill_while_saving_leaves_the_original(meta):
    program = f"""
import os, pathlib
from gnuradio.csl.outputs.annotations import AnnotationWriter
from made_reports import feed, reports
os.fsync = lambda _: os.kill(os.getpid(), 9)
feed(AnnotationWriter(pathlib.Path({os.fspath(meta)!r}), print), reports("#."))
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parent)
    assert done.returncode == -signal.SIGKILL
    assert meta.read_text(encoding="utf-8") == ORIGINAL
