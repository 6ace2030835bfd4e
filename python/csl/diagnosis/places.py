"""Where this copy of gr-csl and GNU Radio's programs are."""

import os
import shlex
import shutil
from pathlib import Path

# Links are not followed: in a build tree they lead to the sources, away from the bindings.
PACKAGE = Path(os.path.abspath(__file__)).parent.parent
PACKAGES = PACKAGE.parent.parent
BLOCKS = Path("share/gnuradio/grc/blocks")
SOME_BLOCK = "csl_settings.block.yml"


def prefix() -> Path | None:
    """The prefix, venv or build tree that holds this copy's blocks, if they are there."""
    return next((up for up in PACKAGES.parents if (up / BLOCKS / SOME_BLOCK).is_file()), None)


def gnuradio_program(name: str) -> str | None:
    return shutil.which(name) or shutil.which(name, path=os.defpath)


def gnuradio_python() -> str | None:
    """The interpreter that runs GNU Radio Companion."""
    grcc = gnuradio_program("grcc")
    if grcc is None:
        return None
    with open(grcc, errors="replace") as program:
        words = program.readline().removeprefix("#!").split()
    return next((shutil.which(word) for word in words if "python" in word), None)


def export(variable: str, folder: Path) -> str:
    """The shell command that puts a folder first in a search path."""
    return f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"'
