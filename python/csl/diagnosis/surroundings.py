"""The checks on how other programs, above all GNU Radio Companion, see this copy of gr-csl."""

import importlib.util
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from . import places
from .finding import Finding, fault
from .importing import ON_DEMAND, REBUILD, missing_module

_LOCATE = "import importlib.util as u; s = u.find_spec('gnuradio.csl'); print(s and s.origin or '')"


def crash() -> Finding | None:
    """Import the bindings in another process, where a crash does not take the doctor with it."""
    status = _python(sys.executable, "import gnuradio.csl", os.pathsep.join(sys.path)).returncode
    if status >= 0:
        return None
    detail = f"importing gr-csl crashes Python ({signal.strsignal(-status)})"
    return fault("bindings", detail, f"{REBUILD}, on this machine and without -march flags")


def check() -> Iterator[Finding]:
    """Yield findings that limit what works, but do not stop the gr_csl command."""
    yield _copies()
    yield _seen_by_grc()
    yield _block_path()
    missing = [name for name in ON_DEMAND if importlib.util.find_spec(name) is None]
    yield from map(missing_module, missing)
    if not missing:
        yield Finding("libraries", ", ".join(ON_DEMAND))


def _copies() -> Finding:
    folders = {Path(path, "csl").resolve() for path in sys.modules["gnuradio"].__path__}
    folders.discard(places.PACKAGE.resolve())
    others = sorted(str(folder) for folder in folders if (folder / "__init__.py").is_file())
    if others:
        detail = f"besides {places.PACKAGE}, gr-csl is also in {', '.join(others)}"
        return Finding("copies", detail, "uninstall the ones that you do not want")
    return Finding("copies", f"only {places.PACKAGE}")


def _seen_by_grc() -> Finding:
    python = places.gnuradio_python()
    if python is None:
        return Finding("GRC module", "grcc is not on PATH", "add GNU Radio's bin folder to PATH")
    origin = _python(python, _LOCATE, os.environ.get("PYTHONPATH", "")).stdout.strip()
    if origin and Path(origin).parent.resolve() == places.PACKAGE.resolve():
        return Finding("GRC module", f"{python} finds this copy")
    sees = f"finds {Path(origin).parent} instead" if origin else "does not find gr-csl"
    detail = f"{python}, which runs GRC and its flowgraphs, {sees}"
    return Finding("GRC module", detail, places.export("PYTHONPATH", places.PACKAGES))


def _block_path() -> Finding:
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    prefix = places.prefix()
    if prefix is None:
        return Finding("GRC blocks", "the block definitions are missing", "install gr-csl again")
    ours = prefix / places.BLOCKS
    searched = map(Path, Config(version=gr.version(), prefs=gr.prefs()).block_paths)
    holders = [file.parent for folder in searched for file in folder.rglob(places.SOME_BLOCK)]
    if ours.resolve() not in (folder.resolve() for folder in holders):
        cure = places.export("GRC_BLOCKS_PATH", ours)
        return Finding("GRC blocks", f"GRC does not search {ours}", cure)
    if holders[-1].resolve() != ours.resolve():  # GRC keeps the last definition that it reads
        detail = f"the blocks in {holders[-1]} replace those in {ours}"
        return Finding("GRC blocks", detail, "uninstall the copy that you do not want")
    return Finding("GRC blocks", str(ours))


def _python(python: str, code: str, path: str) -> subprocess.CompletedProcess[str]:
    environment = {**os.environ, "PYTHONPATH": path}
    return subprocess.run([python, "-c", code], env=environment, capture_output=True, text=True)
