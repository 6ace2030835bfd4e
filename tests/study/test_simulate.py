"""gr_csl simulate and the Scene Source, against the scene kernel and SigMF's own reader."""

import json

import numpy as np
import pmt
import pytest
import sigmf
from gnuradio import blocks, csl, gr


def read(meta):
    recording = sigmf.sigmffile.fromfile(str(meta))
    recording.validate()
    return recording.read_samples().T, recording.get_annotations()


def test_the_demonstration_is_sensed_as_its_truth_says(gr_csl, tmp_path):
    gr_csl("simulate", tmp_path / "demo.sigmf-meta")
    _, marks = read(tmp_path / "demo.sigmf-meta")
    truth = {round((mark["core:freq_lower_edge"] - 915e6 + 1.28e6) / 40e3) for mark in marks}
    lines = gr_csl("sense", tmp_path / "demo.sigmf-meta", "--json").stdout.splitlines()
    found = [set(json.loads(line)["occupied"]) for line in lines]
    assert (len(truth), len(found)) == (3, 16)
    assert all(truth <= each for each in found)
    assert sum(len(each - truth) for each in found) <= 6


def test_flags_reach_the_scene(gr_csl, tmp_path):
    flags = "--benchmark --rough --snr -16 --kind mixed --strong 40 --rho 0.5@90 --dead 1,2"
    gr_csl("simulate", tmp_path / "a", *flags.split(), "--clipped", 4, "--periods", 2, "--seed", 7)
    scene = csl.kernel.scene(
        csl.settings(antennas=6, channels=50, segment_length=300, segments=100),
        **{"noise_correlation": 0.35, "gain_spread_db": 3, "random_phases": True, "dc_db": 6},
        **{"rolloff_db": 6, "snr_db": -16, "kind": "mixed", "strong_snr_db": 40, "rho": 0.5j},
        **{"dead": [1, 2], "clipped": [4], "hop": True, "seed": 7},
    )
    assert np.allclose(read(tmp_path / "a.sigmf-meta")[0], scene.samples(0, 60_000), atol=1e-4)


def test_annotations_cover_exactly_where_and_when_there_is_power(gr_csl, tmp_path):
    flags = "--antennas 1 --channels 8 --segment-length 64 --segments 4 --rate 8k --center 1M"
    users = "--kind grid_tone --duty 0.5 --dwell 3 --no-noise --fading none --periods 40"
    gr_csl("simulate", tmp_path / "a", *flags.split(), *users.split())
    samples, marks = read(tmp_path / "a.sigmf-meta")
    spectra = np.fft.fftshift(np.fft.fft(samples.reshape(40, 256)), axes=1)
    marked = np.zeros((40, 8), bool)
    for mark in marks:
        start, count = mark["core:sample_start"] // 256, mark["core:sample_count"] // 256
        marked[start : start + count, round((mark["core:freq_lower_edge"] - 996e3) / 1e3)] = True
    assert len(marks) > 6
    assert np.array_equal(np.abs(spectra).reshape(40, 8, 32).max(axis=2) > 1, marked)


def test_only_a_simulated_recording_is_replaced_unasked(gr_csl, tmp_path):
    meta = tmp_path / "a.sigmf-meta"
    gr_csl("simulate", meta, "--periods", 1)
    gr_csl("simulate", meta, "--duration", "1ms")
    meta.write_text(meta.read_text().replace("none: simulated by gr-csl", "B210"))
    assert "--overwrite" in gr_csl("simulate", meta, check=False).stderr
    assert read(meta)[0].shape == (4, 2560)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("a.wav", "ends in .sigmf-meta"),
        ("missing/a", "create its folder"),
        ("a --dead 4", "from 0 to 3"),
        ("a --duty 2", "--duty must be"),
        ("a --duration 1e9h", "GB are free"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(gr_csl, tmp_path, flags, cause):
    done = gr_csl("simulate", *flags.split(), cwd=tmp_path, check=False)
    assert done.returncode == 1
    assert cause in done.stderr.splitlines()[-1]
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("most_items", [97, 100_000])
def test_the_block_plays_the_kernels_scene_with_tags_and_truth(most_items):
    settings = csl.settings(antennas=2, channels=8, segments=50, rate=1e6, center=2e9)
    options = {"hop": True, "duty": 0.6, "dwell": 1, "rolloff_db": 6}
    source, scene = (
        csl.scene_source(settings, periods=9, **options),
        csl.kernel.scene(settings, **options),
    )
    top, truths = gr.top_block(), blocks.message_debug()
    sinks = [blocks.vector_sink_c() for _ in range(2)]
    for antenna, sink in enumerate(sinks):
        top.connect((source, antenna), sink)
    top.msg_connect(source, "truth", truths, "store")
    top.run(most_items)

    assert np.array_equal([sink.data() for sink in sinks], scene.samples(0, 9 * 1600))
    tags = {str(tag.key): pmt.to_python(tag.value) for tag in sinks[1].tags()}
    assert tags == {"rx_time": (0, 0.0), "rx_rate": 1e6, "rx_freq": 2e9}
    told = [pmt.to_python(truths.get_message(n)) for n in range(truths.num_messages())]
    assert [(each["sample"], tuple(each["occupied"])) for each in told] == [
        (1600 * n, scene.occupied(n)) for n in range(9)
    ]
    assert source.occupied(5) == scene.occupied(5)


def test_the_block_refuses_what_it_does_not_know():
    with pytest.raises(TypeError, match="no option 'snr'"):
        csl.scene_source(csl.settings(), snr=3)
    with pytest.raises(TypeError, match=r"users cannot be 2\.5"):
        csl.scene_source(csl.settings(), users=2.5)
    with pytest.raises(ValueError, match="periods"):
        csl.scene_source(csl.settings(), periods=-1)
