"""Points the tests, and the programs that they start, at the build tree."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("CSL_BUILD_DIR", ROOT / "build")).resolve()

sys.path.insert(0, str(BUILD / "python"))
os.environ["PYTHONPATH"] = str(BUILD / "python")
os.environ["GRC_BLOCKS_PATH"] = str(ROOT / "grc")
os.environ["PATH"] = f"{BUILD / 'bin'}{os.pathsep}{os.environ['PATH']}"


@pytest.fixture(scope="session")
def recordings():
    """The folder of real recordings, which are other people's data and not in the project."""
    folder = Path(os.environ.get("CSL_RECORDINGS", ROOT.parent / "shared" / "recordings"))
    if not folder.is_dir():
        pytest.skip(f"no real recordings in {folder}: set CSL_RECORDINGS")
    return folder


@pytest.fixture(scope="session")
def gr_csl():
    """Run the command and return the finished process, with its output as text."""

    def run(*args, check=True, **options):
        options = {"capture_output": True, "text": True, "timeout": 300, **options}
        done = subprocess.run([BUILD / "bin" / "gr_csl", *map(str, args)], **options)
        assert not check or done.returncode == 0, done.stderr
        return done

    return run


@pytest.fixture
def grcc(tmp_path_factory):
    """Compile a flowgraph and return the program's path."""

    def compile_flowgraph(flowgraph):
        folder = tmp_path_factory.mktemp("grcc")
        done = subprocess.run(
            ["grcc", "-o", folder, flowgraph], capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return min(folder.glob("*.py"), key=lambda path: len(path.name))

    return compile_flowgraph
