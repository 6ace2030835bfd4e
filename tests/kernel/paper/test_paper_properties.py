# SPDX-License-Identifier: GPL-3.0-or-later
"""Whatever settings the chain accepts, it gives a sound report."""

import numpy as np
from gnuradio import csl
from gnuradio.csl.paper_chain import kernel_detector
from hypothesis import HealthCheck, given, reject
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from paper_scenes import demodulate, gaussian

SIZES = st.fixed_dictionaries(
    {
        "antennas": st.integers(1, 5),
        "channels": st.integers(2, 24),
        "segments": st.sampled_from([1, 2, 8, 33, 65, 300]),
        "compression": st.sampled_from([1, 1.3, 2, 3, 7]),
    }
)
OPTIONS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["mcslsacc", "mcslacc", "vcslacc", "tmacsl", "tsacsl"]),
        "recovery": st.sampled_from(["basis", "basis", "basis", "paper"]),
        "exact_paper": st.sampled_from([False, False, False, True]),
        "rank": st.sampled_from([None, None, 1, 5]),
        "forgetting": st.sampled_from([0, 0.9]),
        "threshold": st.sampled_from([None, None, -30]),
    }
)
PERIOD = st.fixed_dictionaries(
    {
        "noise": st.sampled_from([1, 1, 1e-5, 0]),
        "tones": st.lists(st.tuples(st.floats(-0.5, 0.5), st.floats(-20, 100)), max_size=5),
        "scale": st.sampled_from([1, 1, 1e-25, 1e25]),
        "alike": st.booleans(),
        "impulse": st.booleans(),
        "share": st.sampled_from([1, 1, 0.3]),
    }
)


def samples(settings, random, noise, tones, scale, alike, impulse, share):
    length = max(1, int(share * settings.segments)) * settings.segment_length
    x = noise * gaussian(random, 1 if alike else settings.antennas, length)
    x = x * np.ones((settings.antennas, 1))
    for frequency, level_db in tones:
        wave = 10 ** (level_db / 20) * np.exp(2j * np.pi * frequency * np.arange(length))
        x = x + gaussian(random, settings.antennas, 1) * wave
    x[:, length // 2] += 1e4 * impulse
    return x * scale


@hypothesis_settings(
    max_examples=400,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(SIZES, st.floats(1, 6), OPTIONS, st.lists(PERIOD, min_size=1, max_size=2))
def test_accepted_settings_give_sound_reports(sizes, bins, options, periods):
    try:
        settings = csl.settings(segment_length=round(bins * sizes["channels"]), **sizes)
        detector = kernel_detector(settings, **options)
    except ValueError:
        reject()
    random = np.random.default_rng(0)
    for period in periods:
        found = detector.detect(demodulate(settings, samples(settings, random, **period)))
        assert found["valid"]
        for key in ("score", "power_db", "floor_db", "snr_db", "signal_covariances"):
            assert found[key] is None or np.isfinite(found[key]).all(), key
        listed = found["occupied"] + found["unknown"]
        assert list(found["unknown"]) == sorted(found["unknown"])
        assert len(set(listed)) == len(listed)
        assert not found["overloaded"] or len(listed) == settings.channels
