"""Keeps these tests from opening a radio by any way but those of `sealed`."""

import subprocess
import sys

import pytest
import sealed

_SAFE_KINDS = ("--simulate", "--help")


@pytest.fixture(autouse=True)
def no_stray_radios(monkeypatch):
    for name, value in sealed.no_soapy_modules().items():
        monkeypatch.setenv(name, value)
    for library in ("gnuradio.uhd", "gnuradio.soapy"):
        monkeypatch.setitem(sys.modules, library, None)
        monkeypatch.delattr(library, raising=False)
    usual = subprocess.Popen.__init__

    def checked(process, command, *args, **options):
        words = [str(word) for word in command]
        if words[0].endswith("gr_csl") and words[1:2] == ["live"]:
            assert _is_harmless(words, options.get("env") or {}), f"use `sealed` for {words}"
        usual(process, command, *args, **options)

    monkeypatch.setattr(subprocess.Popen, "__init__", checked)


def _is_harmless(words, environment):
    for flag in {"--kraken", "--rtl-tcp"} & set(words):
        return words[words.index(flag) + 1].startswith("127.0.0.1:")
    is_fake = "--soapy" in words and "FAKE_SOAPY_ARGS" in environment
    return is_fake or any(flag in words for flag in _SAFE_KINDS)
