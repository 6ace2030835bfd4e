"""gr_csl design, and its gains against the SCMs that the kernels accumulate."""

import json

import numpy as np
import pytest
from gnuradio.csl import study
from gnuradio.csl.study.simulated_gains import SimulatedArray


@pytest.fixture
def design(gr_csl):
    return lambda *flags: json.loads(gr_csl("design", *flags, "--json").stdout)


@pytest.mark.parametrize("rho", [0, 0.6, 0.9, 0.6j, -0.5 + 0.5j])
@pytest.mark.parametrize("subarray", [(1, 2), (0, 2)])
def test_exact_gains_are_those_of_the_kernels_scms(rho, subarray):
    array = SimulatedArray(6, rho, draws=20_000, seed=2)
    exact = study.exact_gains(study.exponential_correlation(6, rho), subarray)
    assert array.gain("mcslsacc", subarray) == pytest.approx(exact.mcslsacc, abs=0.1)
    for method in ("mcslacc", "vcslacc"):
        measured = [array.gain(method, subarray, shift) for shift in range(4)]
        assert measured == pytest.approx(getattr(exact, method), abs=0.05)


def test_the_gains_that_scripts_rely_on(design):
    found = design("--antennas", 6, "--subarray", "1:2", "--rho", 0.6)
    assert found["mcslsacc"] == pytest.approx(3.552)
    assert found["mcslacc"] == pytest.approx([2, 1.2, 0.72, 0.432])
    assert found["vcslacc"] == pytest.approx([1.6, 1.36, 0.816, 0.4896])


@pytest.mark.parametrize("rho", ["0.6@90", "0.6j", "0+0.6i"])
def test_complex_rho_gives_the_exact_gain_beside_the_papers(design, rho):
    found = design("--subarray", "1:2", "--rho", rho)
    assert found["mcslsacc"] == pytest.approx(0.84, abs=0.005)
    assert found["closed_form"]["mcslsacc"] == pytest.approx(3.552)


def test_a_matrix_gives_the_same_in_every_form(design, tmp_path):
    expected = design("--antennas", 2, "--rho", "0.3+0.4j")
    np.save(tmp_path / "a.npy", [[1, 0.3 + 0.4j], [0.3 - 0.4j, 1]])
    (tmp_path / "a.json").write_text(json.dumps(expected))
    (tmp_path / "a.csv").write_bytes(b"\xef\xbb\xbf# mine\r\n1, 0.3+0.4i\r\n0.3-0.4i, 1\r\n")
    for name in ("a.npy", "a.json", "a.csv"):
        assert design("--correlation", tmp_path / name) == expected


def test_the_correlation_of_a_recording(gr_csl, design, tmp_path):
    flags = "--rho 0.7@45 --snr -3 --segments 8 --periods 400 --dc 6 --noise-correlation 0.3"
    gr_csl("simulate", tmp_path / "a", *flags.split())
    assert design(tmp_path / "a.sigmf-meta")["rho"] == pytest.approx([0.495, 0.495], abs=0.05)


def test_the_correlation_of_a_real_recording(design, recordings):
    path = recordings / "usrp-2ant-ofdm.npy"
    first, second = np.load(path)  # the signal is far above the noise
    plain = np.vdot(second, first) / (np.linalg.norm(first) * np.linalg.norm(second))
    assert complex(*design(path)["rho"]) == pytest.approx(plain, abs=0.03)


def test_the_table_names_flags_to_sense_with(gr_csl):
    assert "--method mcslacc --subarray 0:4 --shift 1" in gr_csl("design").stdout
    assert "Best" not in gr_csl("design", "--antennas", 1).stdout


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--rho 1.2", "magnitude"),
        ("--antennas 4 --subarray 2:4", "does not fit"),
        ("--antennas 65", "1 to 64"),
        ("one.cf32 --rho 0.5", "choose one"),
        ("one.cf32", "one antenna"),
        ("--correlation one.cf32", "holds no matrix"),
    ],
)
def test_mistakes_name_their_cause(gr_csl, tmp_path, flags, cause):
    np.ones(1000, np.complex64).tofile(tmp_path / "one.cf32")
    done = gr_csl("design", *flags.split(), cwd=tmp_path, check=False)
    assert done.returncode in (1, 2)
    assert cause in done.stderr.splitlines()[-1]
