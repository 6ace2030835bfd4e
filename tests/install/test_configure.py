"""CMake stops, with the cure, on whatever would compile and then fail on import."""

import shutil

import pytest
from installing import PYTHON, ROOT, cached, make_venv, run, tool_environment


@pytest.fixture
def configure(tmp_path):
    def call(*options):
        command = ["cmake", "-S", ROOT, "-B", tmp_path / "build", *options]
        done = run(command, check=False, env=tool_environment())
        return done.returncode, " ".join(done.stderr.split())  # CMake wraps its messages

    return call


def test_other_pybind11_is_refused_if_named_and_passed_over_if_not(configure, tmp_path):
    stray = tmp_path / "stray" / "share" / "cmake" / "pybind11"
    stray.mkdir(parents=True)
    (stray / "pybind11Config.cmake").touch()
    (stray / "pybind11ConfigVersion.cmake").write_text("set(PACKAGE_VERSION 2.99.0)")
    wanted = run(["gnuradio-config-info", "--pybind"]).stdout.strip()

    status, errors = configure(f"-Dpybind11_DIR={stray}")
    assert status != 0
    assert f"GNU Radio was built with pybind11 {wanted}, but {stray} holds 2.99.0" in errors
    assert "apt install pybind11-dev" in errors

    status, errors = configure(f"-DCMAKE_PREFIX_PATH={tmp_path / 'stray'}")
    assert status == 0, errors
    assert cached("pybind11_DIR", tmp_path / "build") == cached("pybind11_DIR")


@pytest.mark.skipif(not shutil.which("clang++-14"), reason="needs a second compiler")
def test_compiler_that_did_not_build_gnuradio_is_refused(configure):
    status, errors = configure("-DCMAKE_CXX_COMPILER=clang++-14")
    assert status != 0
    assert "does not make bindings that fit GNU Radio's" in errors
    assert "-DCMAKE_CXX_COMPILER=g++" in errors


def test_python_without_gnuradio_is_refused_and_the_cure_works(configure, tmp_path):
    wrong = make_venv(tmp_path / "venv", "--without-pip")
    status, errors = configure(f"-DPYTHON_EXECUTABLE={wrong}")
    assert status != 0
    assert f"{wrong} cannot import GNU Radio" in errors
    assert f"-DPYTHON_EXECUTABLE={PYTHON}" in errors
    assert configure(f"-DPYTHON_EXECUTABLE={PYTHON}")[0] == 0


def test_missing_library_is_named_with_its_package(configure):
    status, errors = configure("-DCMAKE_DISABLE_FIND_PACKAGE_Eigen3=ON")
    assert status != 0
    assert (
        "Eigen 3.4 or later was not found. On Debian, run: sudo apt install libeigen3-dev" in errors
    )
