"""The SCM kernel against the paper's equations and closed forms."""

import numpy as np
import paper_reference as reference
import pytest
from gnuradio import csl
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from paper_scenes import (
    METHODS,
    SMALL,
    accumulate,
    assert_close,
    by_segment,
    demodulate,
    gaussian,
    noise,
    tone,
)


def sizes(antennas=4, subsamples=8, segments=10):
    return csl.settings(
        antennas=antennas,
        channels=2 * subsamples,
        segment_length=2 * subsamples,
        segments=segments,
    )


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(("subsamples", "segments"), [(1, 1), (16, 300), (37, 70), (260, 3)])
def test_equals_the_papers_scm(name, subsamples, segments):
    settings = sizes(5, subsamples, segments)
    y = noise(settings, 1)[0] * np.arange(1, 6)[:, None] + 0.5
    actual = accumulate(settings, y, exact_paper=True, **METHODS[name]).matrix
    assert_close(actual, reference.scm(by_segment(settings, y), **METHODS[name]))


@hypothesis_settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(st.data())
def test_any_subarray_and_shift(data):
    antennas = data.draw(st.integers(1, 7))
    first = data.draw(st.integers(0, antennas - 1))
    last = data.draw(st.integers(first, antennas - 1))
    options = {"subarray": (first, last)}
    summable = ["mcslsacc"] if last - first + 1 < antennas else []
    options["method"] = data.draw(st.sampled_from([*summable, "mcslacc", "vcslacc"]))
    if options["method"] != "mcslsacc":
        options["shift"] = data.draw(st.integers(-first, antennas - 1 - last))
    settings = sizes(antennas, data.draw(st.integers(1, 40)), 5)
    y = noise(settings, 1)[0]
    actual = accumulate(settings, y, exact_paper=True, **options).matrix
    assert_close(actual, reference.scm(by_segment(settings, y), **options))


def test_the_cuts_between_calls_change_nothing():
    settings = sizes(subsamples=20, segments=700)
    y = noise(settings, 1)[0]
    accumulator = csl.kernel.scm_accumulator(settings)
    for piece in np.split(y, 20 * np.array([1, 2, 2, 250, 699]), axis=1):
        accumulator.add(piece)
    np.testing.assert_array_equal(accumulator.finish().matrix, accumulate(settings, y).matrix)


def kronecker_segments(rho):
    """Six segments whose covariance across antennas is exactly the exponential model's."""
    lag = np.subtract.outer(range(6), range(6))
    correlation = np.where(lag <= 0, rho ** abs(lag), np.conj(rho) ** abs(lag))
    gains = np.linalg.cholesky(correlation) * np.sqrt(6)
    return (gains[:, :, None] * np.eye(8)[0]).reshape(6, -1)


@pytest.mark.parametrize(
    ("options", "rho", "gain"),
    [
        ({"method": "mcslacc", "shift": 2}, 0.6, 2 * 0.6**2),
        ({"method": "mcslsacc"}, 0.6, 2 * (2 * 0.6 - 0.6**2 - 0.6**4) / (1 - 0.6)),  # Theorem 1
        ({"method": "mcslsacc"}, 0.6j, 2 * abs(0.6**2 + 0.6**3 * 1j)),
        ({"method": "vcslacc", "shift": 0}, 0.6, 1 + 0.6),
        ({"method": "vcslacc", "shift": 2}, 0.6, 0.6 * (1 - 0.6**4) / (1 - 0.6**2)),  # Theorem 3
    ],
)
def test_closed_form_gains(options, rho, gain):
    y = kronecker_segments(rho)
    scm = accumulate(sizes(6, 8, 6), y, subarray=(1, 2), exact_paper=True, **options).matrix
    assert np.linalg.norm(scm, 2) == pytest.approx(gain, rel=1e-5)


@pytest.mark.parametrize("name", METHODS)
def test_gains_phases_and_dc_are_taken_out(name):
    signal = tone(SMALL, 20, position=1 / 3)  # on the DFT grid: the same in every segment
    gains = np.array([2, 0.5j, -1, 1 - 1j])[:, None]
    dc = demodulate(SMALL, np.outer([3, 1j, -2, 5], np.ones(SMALL.period_samples)))
    rough = accumulate(SMALL, gains * signal + dc, **METHODS[name]).matrix
    ideal = accumulate(SMALL, signal, exact_paper=True, **METHODS[name]).matrix
    used = {"mcslsacc": [0, 1, 2, 3], "vcslacc": [0, 1, 2, 3], "tsacsl": [1]}.get(
        name, [1, 2, 3] if METHODS[name].get("shift") else [1, 2]
    )
    mean_power = np.mean(abs(gains[used]) ** 2)
    assert np.linalg.norm(rough, 2) == pytest.approx(mean_power * np.linalg.norm(ideal, 2), 0.05)
    assert np.linalg.svd(rough)[1][1] < 1e-4 * np.linalg.norm(rough, 2)


def test_forgetting_is_an_exponential_mean():
    settings = sizes()
    periods = noise(settings, 4)
    options = {"exact_paper": True, **METHODS["mcslsacc"]}
    accumulator = csl.kernel.scm_accumulator(settings, forgetting=0.7, **options)
    each = [reference.scm(by_segment(settings, y), **METHODS["mcslsacc"]) for y in periods]
    for n, y in enumerate(periods):
        accumulator.add(y)
        expected = np.average(each[: n + 1], axis=0, weights=0.7 ** np.arange(n, -1, -1))
        assert_close(accumulator.finish().matrix, expected)
    accumulator.reset()
    accumulator.add(periods[0])
    assert_close(accumulator.finish().matrix, each[0])


@pytest.mark.parametrize("name", ["mcslsacc", "tmacsl"])
def test_single_precision_holds_over_a_million_segments(name):
    settings = sizes(subsamples=16, segments=10**6)
    y = gaussian(np.random.default_rng(0), 4, 16 * 1000) + 3
    accumulator = csl.kernel.scm_accumulator(settings, exact_paper=True, **METHODS[name])
    for _ in range(1000):
        accumulator.add(y)
    expected = reference.scm(by_segment(settings, y), **METHODS[name])
    assert_close(accumulator.finish().matrix, expected, 1e-6)


@pytest.mark.parametrize("antennas", [2, 3, 4, 5, 16, 64])
def test_defaults_are_free_of_noise_on_any_array(antennas):
    for method in ("mcslsacc", "mcslacc", "vcslacc"):
        chosen = csl.kernel.scm_accumulator(sizes(antennas, 64), method=method)
        first, last = chosen.subarray
        assert first + min(chosen.shifts) >= 0 and last + max(chosen.shifts) < antennas
        assert min(map(abs, chosen.shifts)) > (last - first if method == "vcslacc" else 0)


@pytest.mark.parametrize(
    ("antennas", "options", "cause"),
    [
        (1, {}, "at least 2: use tsacsl"),
        (1, {"method": "vcslacc"}, "at least 2"),
        (4, {"method": "music"}, "no method 'music'"),
        (4, {"subarray": (2, 1)}, "subarray 2:1 is not in the array"),
        (4, {"subarray": (-1, 1)}, "from 0 to 3"),
        (4, {"subarray": (2, 4)}, "from 0 to 3"),
        (4, {"subarray": (0, 3)}, "leaves mcslsacc no shift"),
        (4, {"shift": 1}, "only to mcslacc and vcslacc"),
        (4, {"method": "mcslacc", "shift": 4}, "smaller shift"),
        (4, {"method": "vcslacc", "subarray": (1, 2), "shift": 2}, "shift from -1 to 1"),
        (4, {"forgetting": 1}, "forgetting"),
        (4, {"forgetting": np.nan}, "forgetting"),
        (64, {"method": "vcslacc", "subarray": (0, 40)}, "smaller subarray"),
    ],
)
def test_impossible_settings_are_refused(antennas, options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.scm_accumulator(sizes(antennas, 128), **options)
