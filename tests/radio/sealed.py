"""Runs programs that open radios so that they can reach nothing but our fakes.

Looking for a device broadcasts on the network. So each program runs in a network namespace that
has only loopback, with the mock as UHD's module and the fake as SoapySDR's only one.
"""

import contextlib
import functools
import hashlib
import json
import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

FAKES = Path(__file__).with_name("fakes")
BUILD = Path(os.environ.get("CSL_BUILD_DIR", Path(__file__).parents[2] / "build")).resolve()
_UNSHARE = ["unshare", "--map-root-user", "--net"]
# It checks the seal from within, before the program starts.
_ENTER = 'ip link set lo up && [ "$(ip -o link show up | wc -l)" = 1 ] && exec "$@"'
_LIBRARIES = {
    "mock_usrp": ("uhd", "uhd/device.hpp", "libuhd-dev"),
    "fake_soapy": ("SoapySDR", "SoapySDR/Device.hpp", "libsoapysdr-dev"),
}


def _succeeds(command, **options):
    try:
        done = subprocess.run(command, capture_output=True, text=True, **options)
    except FileNotFoundError as error:
        return False, str(error)
    return done.returncode == 0, done.stderr.strip()


@functools.cache
def _namespace():
    return _succeeds([*_UNSHARE, "sh", "-c", _ENTER, "sh", "true"])


@functools.cache
def module(name):
    """Build a fake, unless this source has been built before. It is alone in its folder."""
    library, header, package = _LIBRARIES[name]
    source = b"".join(path.read_bytes() for path in sorted(FAKES.glob(f"{name}*")))
    built = BUILD / "fakes" / hashlib.sha1(source).hexdigest()[:12] / f"lib{name}.so"
    if not built.exists():
        compiler = ["g++", "-std=c++17"]
        if not _succeeds([*compiler, "-E", "-xc++", "-"], input=f"#include <{header}>")[0]:
            pytest.skip(f"{name} needs g++ and {package}")
        built.parent.mkdir(parents=True, exist_ok=True)
        draft = built.parent.with_suffix(f".{os.getpid()}")
        flags = ["-O1", "-fcx-limited-range", "-shared", "-fPIC", f"-l{library}", "-o", draft]
        subprocess.run([*compiler, FAKES / f"{name}.cc", *flags], check=True)
        draft.replace(built)
    return built


def no_soapy_modules():
    """A root that does not exist takes the system's modules out of SoapySDR's search."""
    return {"SOAPY_SDR_ROOT": str(BUILD / "fakes" / "nothing"), "SOAPY_SDR_PLUGIN_PATH": ""}


@contextlib.contextmanager
def started(command, *, usrp=None, soapy=None, env=None, **options):
    """`usrp` or `soapy` holds the arguments of the fake that the program will find."""
    assert (usrp is None) != (soapy is None)
    assert usrp is not None or "live" not in command or "--soapy" in command, "that is a USRP"
    environment = os.environ | no_soapy_modules() | (env or {})
    if soapy is not None:
        environment["SOAPY_SDR_PLUGIN_PATH"] = str(module("fake_soapy").parent)
        environment["FAKE_SOAPY_ARGS"] = soapy
    works, why_not = _namespace()
    if usrp is not None:
        if not works:
            pytest.skip(f"UHD runs only in a network namespace, and none can be made: {why_not}")
        environment |= {"UHD_MODULE_PATH": str(module("mock_usrp")), "MOCK_USRP_ARGS": usrp}
    seal = [*_UNSHARE, "sh", "-c", _ENTER, "sh"] if works else []
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with subprocess.Popen([*seal, *map(str, command)], env=environment, **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Run:
    """A program that has ended: its status, its reports, and what its fake was told."""

    def __init__(self, command, folder, **fakes):
        self.folder, log = folder, folder / "fake.log"
        log.write_text("")
        for kind in fakes.keys() & {"usrp", "soapy"}:
            fakes[kind] = ",".join(filter(None, [fakes[kind], f"log={log}"]))
        with started(command, cwd=folder, **fakes) as process:
            self.stdout, self.stderr = process.communicate(timeout=300)
        assert "Traceback" not in self.stderr, self.stderr
        self.status = process.returncode
        self.last_line = self.stderr.rstrip().rpartition("\n")[2]
        self.reports = [json.loads(line) for line in self.stdout.splitlines() if line[:1] == "{"]
        self.log = [line.split() for line in log.read_text().splitlines()]

    def told(self, setting):
        return [words[1:] for words in self.log if words[0] == setting]


def live_usrp(folder, device, *flags):
    return Run(["gr_csl", "live", "--args", "type=mock", "--json", *flags], folder, usrp=device)


def live_soapy(folder, args, *flags):
    return Run(["gr_csl", "live", "--soapy", args, "--json", *flags], folder, soapy="")


def side_by_side(runs):
    """Call the functions at once, for those that mostly wait. Return what each gives."""
    for name in _LIBRARIES:
        module(name)
    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(lambda run: run(), runs))
