"""The checks that decide whether the bindings can be imported, in the order that they matter."""

import importlib
import importlib.machinery
import importlib.util
import json
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from . import places
from .finding import Finding, fault

REBUILD = "build and install gr-csl again, from an empty build folder"

# Modules that are imported only when needed: the Debian package of each, and what it is for.
ON_DEMAND = {
    "matplotlib": ("python3-matplotlib", "plots"),
    "PyQt5": ("python3-pyqt5", "the display"),
    "pyqtgraph": ("python3-pyqtgraph", "the display"),
    "scipy": ("python3-scipy", "plots and studies"),
    "tqdm": ("python3-tqdm", "progress bars"),
}


def explain(error: ImportError) -> str:
    """Return one line with the cause of a failed import, and its cure."""
    missing = (error.name or "").partition(".")[0]
    if missing in ON_DEMAND and isinstance(error, ModuleNotFoundError):
        finding = missing_module(missing)
    else:
        finding = next((found for found in check(error) if found.fatal), Finding("", ""))
    if not finding.cure:
        return f"{_one_line(error)} ('gr_csl doctor' checks the installation)"
    return f"{finding.detail}. Cure: {finding.cure}"


def missing_module(name: str) -> Finding:
    package, purpose = ON_DEMAND[name]
    return Finding(name, f"{name}, needed for {purpose}, is missing", f"sudo apt install {package}")


def check(error: ImportError | None = None) -> Iterator[Finding]:
    """Yield findings up to the first fatal one. `error` is how an import has already failed."""
    try:
        built = json.loads((places.PACKAGE / "built_with.json").read_text())
    except (OSError, ValueError):
        yield fault("bindings", f"{places.PACKAGE} is not a built copy of gr-csl", REBUILD)
        return
    steps: list[Callable[[], Finding]] = [
        lambda: _interpreter(built["python"]),
        lambda: _numpy(built["pybind11"]),
        lambda: _gnuradio(built["gnuradio"]),
        lambda: _pybind11(built["pybind11"]),
        lambda: _bindings(error),
    ]
    for step in steps:
        finding = step()
        yield finding
        if finding.fatal:
            return


def _interpreter(built_for: str) -> Finding:
    running = "{}.{}".format(*sys.version_info)
    if importlib.util.find_spec("gnuradio.gr") is None:
        return _gnuradio_out_of_reach()
    if running != built_for:
        detail = f"gr-csl was built for Python {built_for}, but {sys.executable} is {running}"
        return fault("Python", detail, REBUILD)
    return Finding("Python", f"{running}, {sys.executable}")


def _gnuradio_out_of_reach() -> Finding:
    python = places.gnuradio_python()
    detail = f"{sys.executable} cannot find GNU Radio"
    hiding = getattr(sys.modules["gnuradio"], "__file__", None)
    if python is None:
        cure = "sudo apt install gnuradio"
    elif hiding and "extend_path" not in Path(hiding).read_text(errors="replace"):
        detail, cure = f"{hiding} hides GNU Radio's own package", "delete that file"
    elif sys.prefix != sys.base_prefix:
        cure = f"make the venv again with: {python} -m venv --system-site-packages {sys.prefix}"
    elif Path(python).resolve() != Path(sys.executable).resolve():
        cure = f"use GNU Radio's Python, {python}"
    else:
        cure = "add the folder that holds GNU Radio's Python package to PYTHONPATH"
    return fault("Python", detail, cure)


def _numpy(pybind11: str) -> Finding:
    try:
        import numpy
    except ImportError as error:
        detail = f"NumPy does not import: {_one_line(error)}"
        return fault("NumPy", detail, "remove any NumPy from pip; sudo apt install python3-numpy")
    folder = Path(numpy.__file__).parent
    # pybind11 learnt NumPy 2's binary interface in 2.12.
    if _release(numpy.__version__) >= (2,) and _release(pybind11) < (2, 12):
        outside_venv = " --break-system-packages" if sys.prefix == sys.base_prefix else ""
        return fault(
            "NumPy",
            f"GNU Radio was built for NumPy 1, but {folder} is NumPy {numpy.__version__}",
            f"{sys.executable} -m pip uninstall{outside_venv} numpy",
        )
    return Finding("NumPy", f"{numpy.__version__}, {folder}")


def _gnuradio(built_with: str) -> Finding:
    try:
        from gnuradio import gr
    except ImportError as error:
        detail = f"GNU Radio itself does not import: {_one_line(error)}"
        return fault("GNU Radio", detail, "sudo apt install --reinstall gnuradio")
    # The first three numbers name GNU Radio's libraries.
    if _release(gr.version())[:3] != _release(built_with)[:3]:
        detail = f"gr-csl was built for GNU Radio {built_with}, but this is {gr.version()}"
        return fault("GNU Radio", detail, REBUILD)
    return Finding("GNU Radio", gr.version())


def _pybind11(built_with: str) -> Finding:
    ours = _pybind11_tag(_bindings_file())
    theirs = _pybind11_tag(Path(sys.modules["gnuradio.gr.gr_python"].__file__ or ""))
    version = _gnuradio_pybind11() or "unknown"
    if ours and theirs and ours != theirs:
        return fault(
            "pybind11",
            f"gr-csl has pybind11 {built_with} ({ours}), but GNU Radio has {version} ({theirs})",
            f"{REBUILD}, with GNU Radio's pybind11 and compiler",
        )
    return Finding("pybind11", f"{built_with}; GNU Radio's is {version}")


def _bindings(earlier: ImportError | None) -> Finding:
    path = _bindings_file()
    if not path.is_file():
        return fault("bindings", f"{path} is missing", REBUILD)
    try:
        importlib.import_module("gnuradio.csl.csl_python")
    except ImportError as error:
        # A second attempt stumbles over what the first left behind.
        cause = _one_line(earlier or error)
        cure = REBUILD
        if "undefined symbol" in cause:
            cure = f"take any other libgnuradio-csl out of LD_LIBRARY_PATH, or {cure}"
        elif re.search(r"lib(openblas|lapack|fftw)\S*: cannot open", cause):
            cure = "sudo apt install libopenblas0 liblapacke libfftw3-double3 libfftw3-single3"
        return fault("bindings", f"gr-csl's bindings do not load: {cause}", cure)
    return Finding("bindings", str(path))


def _bindings_file() -> Path:
    return places.PACKAGE / f"csl_python{importlib.machinery.EXTENSION_SUFFIXES[0]}"


def _pybind11_tag(module: Path) -> str | None:
    """pybind11 shares types only between modules that hold the same tag."""
    try:
        found = re.search(rb"__pybind11_internals_(v\w+)__", module.read_bytes())
    except OSError:
        return None
    return found[1].decode() if found else None


def _gnuradio_pybind11() -> str | None:
    program = places.gnuradio_program("gnuradio-config-info")
    if program is None:
        return None
    return subprocess.run([program, "--pybind"], capture_output=True, text=True).stdout.strip()


def _release(version: str) -> tuple[int, ...]:
    return tuple(int(number) for number in re.findall(r"\d+", version))


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")
