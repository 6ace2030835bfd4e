"""Breaks a copy of the build as installations break, and reads what the user is told."""

import re
import shlex
import shutil

import pytest
from installing import BUILD, PYTHON, User, make_venv, pip

IMPORT = "from gnuradio import csl"


class Copy(User):
    def __init__(self, folder):
        super().__init__(folder)
        self.prefix = folder / "prefix"
        for part in ("bin", "python", "share"):
            shutil.copytree(BUILD / part, self.prefix / part, ignore_dangling_symlinks=True)
        self.package = self.prefix / "python" / "gnuradio" / "csl"
        (self.bindings,) = self.package.glob("csl_python*.so")

    def gr_csl(self, *arguments):
        return self.run(self.python, self.prefix / "bin" / "gr_csl", *arguments, check=False)

    def patch_bindings(self, old, new):
        content = self.bindings.read_bytes()
        assert old in content
        self.bindings.write_bytes(content.replace(old, new))

    def check_told(self, subject, cause, cure):
        """The doctor, an import and a command all end on the same cause and cure."""
        doctor = self.gr_csl("doctor")
        assert re.search(rf"^FAULT +{subject} .*\n +cure ", doctor.stdout, re.M), doctor.stdout
        command = self.gr_csl("simulate", "demo.sigmf-meta")
        self.environment["PYTHONPATH"] = str(self.prefix / "python")
        for done in (doctor, command, self.run(self.python, "-c", IMPORT, check=False)):
            assert done.returncode == 1
            told_cause, _, told_cure = done.stderr.splitlines()[-1].partition(". Cure: ")
            assert cause in told_cause
            assert cure in told_cure
        return doctor, command, told_cure


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_cures_for_grc_work_as_printed(copy):
    before = copy.gr_csl("doctor")
    assert before.returncode == 0, "the command itself works"
    cures = re.findall(r"^warning GRC .*\n +cure +(export .*)", before.stdout, re.M)
    assert len(cures) == 2, before.stdout

    copy.evaluate("\n".join(cures))
    after = copy.gr_csl("doctor").stdout
    for subject in ("Python", "NumPy", "GNU Radio", "pybind11", "bindings", "GRC module"):
        assert re.search(rf"^ok +{subject} ", after, re.M), after
    assert "GRC does not search" not in after


def test_second_copy_is_named(copy):
    copy.environment["PYTHONPATH"] = str(BUILD / "python")
    told = copy.gr_csl("doctor").stdout
    assert re.search(rf"^warning copies .*{re.escape(str(BUILD))}", told, re.M)
    assert f"finds {BUILD}/python/gnuradio/csl instead" in told


def test_missing_bindings(copy):
    copy.bindings.unlink()
    doctor, command, _ = copy.check_told(
        "bindings", f"{copy.bindings} is missing", "install gr-csl"
    )
    assert "Traceback" not in doctor.stderr + command.stderr


def test_missing_library(copy):
    copy.patch_bindings(b"libgnuradio-csl.so", b"libgnuradio-xyz.so")
    copy.check_told("bindings", "cannot open shared object file", "install gr-csl again")


def test_bindings_that_crash_python(copy):
    copy.bindings.write_bytes(copy.bindings.read_bytes()[:20000])
    doctor = copy.gr_csl("doctor")
    assert doctor.returncode == 1
    assert "importing gr-csl crashes Python" in doctor.stdout


def test_other_pybind11(copy):
    tag = re.search(rb"__pybind11_internals_v\d", copy.bindings.read_bytes())[0]
    copy.patch_bindings(tag, b"__pybind11_internals_v0")
    copy.check_told("pybind11", "(v0_", "with GNU Radio's pybind11 and compiler")
    assert "referenced unknown base type" in copy.run(PYTHON, "-c", IMPORT, check=False).stderr


def test_gnuradio_upgraded_since_the_build(copy):
    record = copy.package / "built_with.json"
    record.write_text(re.sub(r'(?<="gnuradio": ")[^"]+', "3.9.2.0", record.read_text()))
    copy.patch_bindings(b"libgnuradio-runtime.so.3", b"libgnuradio-runtime.so.2")
    copy.check_told("GNU Radio", "built for GNU Radio 3.9.2.0", "install gr-csl again")


def test_venv_that_cannot_see_gnuradio(copy, tmp_path):
    copy.python = make_venv(tmp_path / "venv", "--without-pip")
    copy.check_told("Python", "cannot find GNU Radio", "-m venv --system-site-packages")


def test_stray_package_that_hides_gnuradio(copy):
    stray = copy.package.parent / "__init__.py"
    stray.write_text("")
    copy.check_told("Python", f"{stray} hides GNU Radio", "delete that file")


def test_numpy_2_beside_gnuradio_and_its_cure(copy, tmp_path):
    if copy.run(PYTHON, "-c", "import numpy; print(numpy.__version__)").stdout >= "2":
        pytest.skip("this GNU Radio was built for NumPy 2")
    copy.python = make_venv(tmp_path / "venv", "--system-site-packages")
    pip(copy.python, "install", "--no-compile", "numpy==2.4.6")
    *_, cure = copy.check_told("NumPy", "is NumPy 2.4.6", f"{copy.python} -m pip uninstall")
    copy.run(*shlex.split(cure), "--yes")
    copy.run(copy.python, "-c", IMPORT)


def test_missing_plot_library_is_named_with_its_package(copy):
    hide = "import sys; sys.modules['matplotlib'] = None"
    (copy.prefix / "python" / "sitecustomize.py").write_text(hide)
    copy.environment["PYTHONPATH"] = str(copy.prefix / "python")
    doctor = copy.gr_csl("doctor")
    assert doctor.returncode == 0
    assert "sudo apt install python3-matplotlib" in doctor.stdout
