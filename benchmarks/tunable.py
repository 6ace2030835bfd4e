"""Builds the array detector so that the environment can set each constant of its tuning.h."""

import json
import os
import re
import shlex
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HEADER = Path("kernel/detect/tuning.h")
_CONSTANT = re.compile(r"inline constexpr double (\w+) = ([^;]+);")
_READER = """#pragma once
#include <cstdlib>
inline double tuned(const char* name, double value)
{
    const char* text = std::getenv(name);
    return text ? std::atof(text) : value;
}"""


def constants() -> dict[str, float]:
    text = (ROOT / "lib" / HEADER).read_text()
    return {name: float(value) for name, value in _CONSTANT.findall(text)}


def environment(library: Path, changes: dict[str, float]) -> dict[str, str]:
    """For a process whose array detector is to have these constants."""
    values = {f"CSL_{name}": str(value) for name, value in (constants() | changes).items()}
    return os.environ | values | {"LD_PRELOAD": str(library)}


def build(folder: Path) -> Path:
    """Recompile the detector as the build `folder` did, into a library to preload."""
    out = folder / "tunable"
    (out / HEADER).parent.mkdir(parents=True, exist_ok=True)
    text = (ROOT / "lib" / HEADER).read_text().replace("#pragma once", _READER)
    names = _CONSTANT.sub(r'inline const double \1 = tuned("CSL_\1", 0);', text)
    (out / HEADER).write_text(re.sub("//.*", "", names))

    def compile_one(entry: dict[str, str]) -> Path:
        compiler, *words = shlex.split(entry["command"])
        target = out / f"{Path(entry['file']).stem}.o"
        words[words.index("-o") + 1] = str(target)
        subprocess.run(["ccache", compiler, f"-I{out}", *words], cwd=folder, check=True)
        return target

    entries = json.loads((folder / "compile_commands.json").read_text())
    wanted = [entry for entry in entries if re.search("/lib/kernel/(detect|math)/", entry["file"])]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compile_one, wanted))
    library = out / "tunable.so"
    (out / "exports").write_text("{ global: *array_detector*; *signal_lister*; local: *; };")
    rest = [f"-Wl,--version-script={out}/exports,--no-as-needed,-rpath,{folder}/lib"]
    rest.append(f"{folder}/lib/libgnuradio-csl.so")
    subprocess.run(["c++", "-shared", "-o", library, *objects, *rest], check=True)
    return library
