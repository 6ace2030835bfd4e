"""The default method on real receivers, through the command line."""

import json

import numpy as np
import pytest


def sense(gr_csl, path, flags):
    """The reports, their decisions as a table, and each channel's offset from the centre."""
    lines = gr_csl("sense", path, "--json", *flags.split()).stdout.splitlines()
    reports = [json.loads(line) for line in lines]
    channels = len(reports[0]["score"])
    table = np.array([np.isin(range(channels), report["occupied"]) for report in reports])
    return reports, table, ((np.arange(channels) + 0.5) / channels - 0.5) * reports[0]["rate_hz"]


@pytest.mark.parametrize("compression", [1, 2])
def test_ofdm_band(gr_csl, recordings, compression):
    flags = f"--rate 11.52M --channels 16 --segments 180 --compression {compression}"
    _, table, offsets = sense(gr_csl, recordings / "usrp-2ant-ofdm.npy", flags)
    assert table[:, abs(offsets) <= 2e6].mean() >= 0.98
    spur = abs(offsets - 4.8e6) < 360e3
    assert table[:, (abs(offsets) > 3e6) & ~spur].mean() <= 0.05


@pytest.mark.parametrize("compression", [1, 2, 4])
def test_correlated_noise_is_idle_and_a_tone_in_it_is_found(gr_csl, recordings, compression):
    flags = f"--rate 288k --channels 32 --segments 32 --compression {compression}"
    _, table, offsets = sense(gr_csl, recordings / "usrp-2ant-noise.npy", flags)
    assert table[:, abs(offsets) > 20e3].mean() <= 0.03
    _, table, _ = sense(gr_csl, recordings / "usrp-2ant-tone.npy", flags)
    assert table[:, abs(offsets - 135e3) < 9e3].any(axis=1).all()


@pytest.mark.parametrize("compression", [1, 2, 4])
@pytest.mark.parametrize("sizes", ["--channels 64 --segments 24", "--channels 16 --segments 96"])
def test_two_bursts_in_pulsed_noise(gr_csl, recordings, compression, sizes):
    path = recordings / "rtlsdr_868.625M_2M4_issue48.cu8"
    reports, table, offsets = sense(
        gr_csl, path, f"{sizes} --rate 2.4M --compression {compression}"
    )
    starts = np.array([report["sample"] for report in reports]) / 2.4e3
    ends = starts + reports[0]["samples"] / 2.4e3
    for first_ms, last_ms, offset in ((0, 5.2, 870e3), (30.6, 37.4, 285e3)):
        within = (starts >= first_ms) & (ends <= last_ms)
        assert within.any()
        assert table[within][:, abs(offsets - offset) < 80e3].any(axis=1).all()
    assert table[((starts > 5.5) & (ends < 30.5)) | (starts > 37.6)].mean() <= 0.03


@pytest.mark.parametrize("compression", [1, 2])
def test_every_annotated_nb_iot_burst(gr_csl, recordings, compression):
    path = recordings / "V16-beacon-NB-IoT-uplink.sigmf-meta"
    reports, table, offsets = sense(gr_csl, path, f"--compression {compression}")
    starts = np.array([report["sample"] for report in reports])
    middles = offsets + (reports[0]["center_hz"] or 0)
    half = reports[0]["channel_width_hz"] / 2
    bursts = json.loads(path.read_text())["annotations"]
    assert len(bursts) == 19
    for burst in bursts:
        first = burst["core:sample_start"]
        when = (starts < first + burst["core:sample_count"]) & (
            starts + reports[0]["samples"] > first
        )
        where = (middles + half > burst["core:freq_lower_edge"]) & (
            middles - half < burst["core:freq_upper_edge"]
        )
        assert table[when][:, where].any(), burst
