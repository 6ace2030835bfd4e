"""Known recorders' names are read whole, and a name with two readings gives neither."""

from datetime import UTC, datetime

import numpy as np
import pytest
import recording_files as files
from gnuradio.csl import CslError
from gnuradio.csl.recordings import names, open_recording
from hypothesis import given
from hypothesis import strategies as st
from recording_files import PROPERTY, encode, load, put

X = files.noise(1, 1000)
URH, ANALYZER = "Universal Radio Hacker", "RF Analyzer"


@pytest.mark.parametrize(
    ("name", "datatype", "rate", "center", "recorder"),
    [
        (
            "HackRF-20250411_183354-868_3MHz-1_024MSps-1_75MHz.complex16s",
            "ci8",
            1024e3,
            868.3e6,
            URH,
        ),
        ("RTL-SDR-20250411_183354-315MHz-250KSps.complex16u", "cu8", 250e3, 315e6, URH),
        ("a_433M-USRP-20250411_183354-2_475GHz-12_5MSps (1).complex", "cf32", 12.5e6, 2475e6, URH),
        ("HackRF-Left turn-40_68MHz-2_4MSps-2MHz.complex32s", "ci16", 2.4e6, 40.68e6, URH),
        ("2024-03-01_12-30-45_6000000SPS_1701300000Hz.s8", "ci8", 6e6, 1701.3e6, "SatDump"),
        ("2024-03-01_12-30-45-120_250000SPS_137900000Hz.f32", "cf32", 25e4, 137.9e6, "SatDump"),
        ("2024-03-01_12-30-45_3000000SPS_0Hz.cs32", "ci32", 3e6, None, "SatDump"),
        ("a-f1.626000e+09-s2.000000e+06-t20240301123045.cfile", "cf32", 2e6, 1626e6, "gr-iridium"),
        ("20240301-123045_FM_98M_HACKRF_100MHz_2MSps.iq", "ci8", 2e6, 100e6, ANALYZER),
        ("20240301-123045_a_RTLSDR_433920kHz_2400kSps.iq", "cu8", 2.4e6, 433.92e6, ANALYZER),
        ("20240301-123045_a_AIRSPY_1GHz_10MSps.iq", "ci16", 1e7, 1e9, ANALYZER),
        ("2015-03-01-12-30-45_rtlsdr_97000000Hz_1000000Sps.iq", "cu8", 1e6, 97e6, ANALYZER),
        ("dab_2048k.s8.iq", "ci8", 2048e3, None, "the file name"),
        ("a_4.3392e8Hz_2.4e6sps.cf32", "cf32", 2.4e6, 433.92e6, "the file name"),
        ("rx_1_250k.cu8", "cu8", 250e3, None, "the file name"),
        ("2024_03_15_433M_1024k.cu8", "cu8", 1024e3, 433e6, "the file name"),
    ],
)
def test_a_name_alone_is_enough(name, datatype, rate, center, recorder, tmp_path):
    recording, samples = load(put(tmp_path / name, encode(X, datatype)))
    assert (recording.rate, recording.center, recording.warnings) == (rate, center, ())
    assert recorder in recording.origins["rate"]
    assert np.array_equal(samples, X)


@PROPERTY
@given(center=st.integers(1000, 999_999), rate=st.integers(1000, 61_440))
def test_universal_radio_hacker_at_any_tuning(center, rate):
    def written(kilo):
        return f"{kilo / 1000:.3f}".rstrip("0").rstrip(".").replace(".", "_")

    name = f"LimeSDR-20250411_183354-{written(center)}MHz-{written(rate)}MSps-1_5MHz.complex"
    facts = names.read_name(name)
    assert (facts.center, facts.rate) == (1000 * center, 1000 * rate)


@pytest.mark.parametrize(
    ("name", "late"),
    [
        ("2024-03-01_12-30-45-250_250000SPS_137900000Hz.cf32", 0.25),
        ("a-f1.626000e+09-s2.000000e+06-t20240301143045+0200.cfile", 0),
    ],
)
def test_times_keep_their_zone_and_fraction(name, late):
    assert names.read_name(name).time == datetime(2024, 3, 1, 12, 30, 45, 0, UTC).timestamp() + late


@pytest.mark.parametrize(
    ("name", "offer"),
    [
        ("door_2_048MSps.cs8", "2.048 MS/s or 48 MS/s"),
        ("door_2_4Msps.cs8", "2.4 MS/s or 4 MS/s"),
        ("door-12-5Msps.cs8", "5 MS/s or 12.5 MS/s"),
        ("door_sr2_4M.cs8", "2.4 MS/s or 4 MS/s"),
        ("hackrf1_024Msps.cs8", "1.024 MS/s or 24 MS/s"),
        ("door_250k_1024k.cs8", "250 kS/s or 1.024 MS/s"),
        ("gqrx_20240301_123045_145500000_1800000_fc_cut_225k.raw", "225 kS/s or 1.8 MS/s"),
        ("door_2,4Msps.cs8", ""),
        ("door_2_400_000sps.cs8", ""),
        ("qpsk_8sps.cs8", ""),
    ],
)
def test_a_rate_with_two_readings_is_asked_for(name, offer, tmp_path):
    path = put(tmp_path / name, encode(X, "ci8"))
    with pytest.raises(CslError, match=f"{offer}.*give --rate"):
        open_recording(path)
    assert open_recording(path, rate=1e6).rate == 1e6


def test_a_centre_with_two_readings_is_unknown(tmp_path):
    recording = open_recording(put(tmp_path / "door_433_92MHz_250k.cs8", encode(X, "ci8")))
    assert recording.center is None
    assert "92 MHz or 433.92 MHz; give --center" in recording.warnings[0]


def test_s16_is_complex_only_when_satdump_wrote_it(tmp_path):
    with pytest.raises(CslError, match="give --format"):
        open_recording(put(tmp_path / "g001_433.92M_250k.s16", encode(X, "ci16")))
