"""The subspace kernel against NumPy's SVD, and its rule for the rank."""

import numpy as np
import paper_reference as reference
import pytest
from gnuradio import csl
from paper_scenes import METHODS, SMALL, accumulate, assert_close, gaussian, noise

LARGE = csl.settings(antennas=4, channels=128, segment_length=600, compression=2, segments=150)


def low_rank(settings, powers, seed=1):
    """Sub-samples of independent sources along random directions, with these eigenvalues."""
    random = np.random.default_rng(seed)
    directions = np.linalg.qr(gaussian(random, settings.subsamples, len(powers)))[0]
    sources = gaussian(random, settings.segments, len(powers)) * np.sqrt(powers)
    return np.tile((sources @ directions.T).ravel(), (settings.antennas, 1))


@pytest.mark.parametrize("recovery", ["basis", "paper"])
@pytest.mark.parametrize("name", METHODS)
def test_equals_numpys_svd(name, recovery):
    y = low_rank(SMALL, [400, 100, 30, 10]) + noise(SMALL, 1)[0]
    scm = accumulate(SMALL, y, **METHODS[name])
    learner = csl.kernel.subspace(SMALL, rank=6, recovery=recovery)
    assert learner.learn(scm).rank == 6
    assert_close(learner.learn(scm).matrix, reference.clean_subsamples(scm.matrix, 6, recovery))
    assert_close(learner.clean(scm).matrix, reference.clean_scm(scm.matrix, 6))
    values = reference.subspace(scm.matrix, 6)[1][: SMALL.subsamples]
    assert_close(learner.singular_values(scm), values, 1e-6)


@pytest.mark.parametrize("name", ["mcslsacc", "vcslacc-overlapping", "tmacsl"])
@pytest.mark.parametrize("rank", [3, 55])
def test_a_large_scm_is_decomposed_in_part(name, rank):
    y = low_rank(LARGE, np.geomspace(3000, 200, rank)) + noise(LARGE, 1)[0]
    scm = accumulate(LARGE, y, **METHODS[name])
    learner = csl.kernel.subspace(LARGE)
    cleaned = learner.clean(scm)
    assert cleaned.rank == rank
    assert_close(cleaned.matrix, reference.clean_scm(scm.matrix, rank), 1e-4)
    assert_close(learner.singular_values(scm)[:rank], reference.subspace(scm.matrix, 0)[1][:rank])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    "powers", [[50], [1e6, 1e3, 50], [200] * 20], ids=["one", "unequal", "many"]
)
def test_finds_the_rank(name, powers):
    y = low_rank(SMALL, powers) + noise(SMALL, 1)[0]
    scm = accumulate(SMALL, y, exact_paper=True, **METHODS[name])
    assert csl.kernel.subspace(SMALL).learn(scm).rank == len(powers)


@pytest.mark.parametrize("name", METHODS)
def test_finds_the_rank_without_any_noise(name):
    scm = accumulate(SMALL, low_rank(SMALL, [4, 2, 1]), exact_paper=True, **METHODS[name])
    assert csl.kernel.subspace(SMALL).learn(scm).rank == 3


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize(
    ("subsamples", "segments", "forgetting", "periods"),
    [(4, 50, 0, 200), (32, 5, 0, 50), (32, 2000, 0, 10), (32, 10, 0.9, 50), (300, 40, 0, 2)],
)
def test_rank_is_zero_on_noise(name, subsamples, segments, forgetting, periods):
    settings = csl.settings(
        antennas=4, channels=subsamples, segment_length=2 * subsamples, segments=segments
    )
    accumulator = csl.kernel.scm_accumulator(settings, forgetting=forgetting, **METHODS[name])
    learner = csl.kernel.subspace(settings)
    empty = []
    for y in noise(settings, periods):
        accumulator.add(y)
        cleaned = learner.clean(accumulator.finish())
        empty.append(cleaned.rank == 0 and not cleaned.matrix.any())
    assert np.mean(empty) >= 0.98


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"rank": 0}, "rank must be"), ({"rank": 49}, r"\(48\)"), ({"recovery": "x"}, "basis or")],
)
def test_impossible_settings_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        csl.subspace(SMALL, **options)
