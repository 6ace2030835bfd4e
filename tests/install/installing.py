"""Stands in for a user: an empty home and working folder, and none of the tests' environment."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CSL_BUILD_DIR", ROOT / "build")).resolve()
SYSTEM_PATH = "/usr/local/bin:/usr/bin:/bin"


def cached(variable, build=BUILD):
    """A value from a build's CMake cache."""
    return re.search(rf"^{variable}:\w+=(.*)$", (build / "CMakeCache.txt").read_text(), re.M)[1]


PYTHON = cached("PYTHON_EXECUTABLE")


def run(command, check=True, **options):
    done = subprocess.run(
        command, capture_output=True, text=True, stdin=subprocess.DEVNULL, **options
    )
    assert not check or done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done


def tool_environment(**more):
    """For CMake and pip: the developer's own settings, less the way to the build tree."""
    ours = ("PYTHONPATH", "GRC_BLOCKS_PATH", "DESTDIR", "CMAKE_GENERATOR", "CMAKE_INSTALL_PREFIX")
    return {name: value for name, value in os.environ.items() if name not in ours} | {
        name: str(value) for name, value in more.items()
    }


def copy_sources(destination):
    leave_out = shutil.ignore_patterns("build*", ".*", "dist", "__pycache__")
    return Path(shutil.copytree(ROOT, destination, ignore=leave_out, symlinks=True))


def make_venv(folder, *options):
    run([PYTHON, "-m", "venv", *options, folder], env=tool_environment())
    return folder / "bin" / "python"


def pip(python, *arguments, **environment):
    return run([python, "-m", "pip", *arguments], env=tool_environment(**environment))


def files_below(folder):
    return sorted(path for path in folder.rglob("*") if path.is_symlink() or not path.is_dir())


class User:
    def __init__(self, folder):
        self.home = folder / "home"
        self.folder = folder / "elsewhere"
        self.home.mkdir(parents=True, exist_ok=True)
        self.folder.mkdir()
        self.environment = {"HOME": str(self.home), "PATH": SYSTEM_PATH, "LANG": "C.UTF-8"}
        # These say how to run on this processor, not where anything is.
        self.environment |= {k: v for k, v in os.environ.items() if k.startswith("OPENBLAS_")}
        self.python = PYTHON
        self._wrapper = []

    def run(self, *command, check=True):
        return run([*self._wrapper, *command], check, env=self.environment, cwd=self.folder)

    def evaluate(self, shell_commands):
        """Keep the variables that some shell commands export."""
        show = "import json, os; print(json.dumps(dict(os.environ)))"
        script = f'{shell_commands}\nexec "$0" -c "$1"'
        self.environment = json.loads(self.run("sh", "-ec", script, PYTHON, show).stdout)

    def see_as_usr(self, folder):
        """Lay a folder over /usr, for this user's programs alone. False if the system refuses."""
        mount = 'mount -t overlay overlay -o "lowerdir=$0:/usr" /usr && exec "$@"'
        wrapper = ["unshare", "--mount", "--map-root-user", "sh", "-c", mount, folder]
        if not shutil.which("unshare") or run([*wrapper, "true"], check=False).returncode != 0:
            return False
        self._wrapper = wrapper
        return True
