"""Holds every block definition and example to what a user of GRC may expect."""

import os
import re
import subprocess
import sys

import pytest
import yaml
from companion import ROOT, edit, empty, errors, opened, place, platform, program, update
from gnuradio.csl.actions.demos import demo_sampler
from gnuradio.grc.core import Messages
from gnuradio.grc.core.params.dtypes import ID_BLACKLIST

BLOCKS = {
    path.name.removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in sorted((ROOT / "grc").glob("*.block.yml"))
}
EXAMPLES = sorted(path.name for path in (ROOT / "apps").glob("*.grc"))
RAW_TEXT = re.compile("Assertion|Failed to eval|Can not cast|not in allowed values")
# They need a file or a radio, and making one would look for it.
NEEDY = re.compile(r"(?!csl_scene_)(csl|uhd|soapy)_.*source")


def typed_fields(key):
    """Those that can hold a variable, and so a slider's value."""
    return [
        field["id"]
        for field in BLOCKS[key]["parameters"]
        if field["dtype"] not in ("enum", "gui_hint", "name") and field["id"] != "settings"
    ]


def placed(key):
    graph = empty("qt_gui")
    has_sampler = key in ("csl_sampler_emulator", "csl_subsample_input")
    sampler = {"sampler": demo_sampler()} if has_sampler else {}
    place(graph, "csl_settings", "settings", antennas="3", **sampler)
    if key == "csl_usrp_setup":
        if "uhd_usrp_source" not in platform().blocks:
            pytest.skip("this GNU Radio has no gr-uhd")
        place(graph, "uhd_usrp_source", "uhd_usrp_source_0")
    block = place(graph, key, "block")
    edit(block, **{k: v for k, v in (("antennas", "3"), ("file", "x")) if k in block.params})
    return block


def shown_errors(block):
    for field in block.params.values():
        assert field.name and field.hide  # as drawing the block evaluates them
    return errors(block)


@pytest.mark.parametrize("key", BLOCKS)
def test_each_check_is_a_sentence(key):
    checks = BLOCKS[key].get("asserts", [])
    assert "${ csl.grc.require_fields() }" in checks
    sentence = r"\$\{ \S*csl\.grc\.\S*require(_\w+\(|\(lambda:.*[.?]\"\) \}$)"
    for check in checks:
        assert re.match(sentence, check, re.DOTALL)


@pytest.mark.parametrize("key", BLOCKS)
def test_a_mistake_in_any_field_keeps_the_ports_and_shows_no_raw_text(key):
    block = placed(key)
    assert shown_errors(block) == []
    ports = len(block.sinks), len(block.sources)
    for field in [*typed_fields(key), *({"settings"} & set(block.params))]:
        before = block.params[field].value
        for typed in ("oops", "", "-1", "'text'"):
            edit(block, **{field: typed})
            assert not RAW_TEXT.search("".join(shown_errors(block))), (field, typed)
            assert (len(block.sinks), len(block.sources)) == ports, (field, typed)
        edit(block, **{field: before})


@pytest.mark.parametrize("key", BLOCKS)
def test_each_field_follows_a_slider_or_says_that_it_cannot(key):
    callbacks = " ".join(BLOCKS[key]["templates"].get("callbacks", []))
    named = set(re.findall(r"\w+", " ".join(re.findall(r"\$\{.*?\}", callbacks, re.DOTALL))))
    assert set(typed_fields(key)) - named == set()


SLIDE_ALL = """
import runpy, sys
from PyQt5 import QtWidgets
application = QtWidgets.QApplication([])
for path in sys.argv[1:]:
    print(path, file=sys.stderr)
    graph = runpy.run_path(path)["made"]()
    for name in [name[4:] for name in vars(type(graph)) if name.startswith("set_")]:
        getattr(graph, f"set_{name}")(getattr(graph, name))
"""


def test_every_callback_runs(tmp_path):
    programs = []
    for key in (key for key in BLOCKS if not NEEDY.match(key) and key != "csl_usrp_setup"):
        block = placed(key)
        for field in (block.params[name] for name in typed_fields(key)):
            # A variable with its field's name is what GRC's rewriting of callbacks trips over.
            name = field.key + "_" * (field.key in ID_BLACKLIST)
            variable = block.parent.new_block("variable")
            variable.params["id"].set_value(name)
            variable.params["value"].set_value(repr(field.get_evaluated()))
            field.set_value(name)
        (tmp_path / key).mkdir()
        programs.append(program(update(block.parent), tmp_path / key, check=False))
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)}
    options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", SLIDE_ALL, *programs], timeout=300, **options)
    assert done.returncode == 0, done.stderr[-1500:]


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_generates_cleanly_and_says_what_it_needs(name, tmp_path, monkeypatch):
    saved = yaml.safe_load((ROOT / "apps" / name).read_text())
    if missing := {block["id"] for block in saved["blocks"]} - set(platform().blocks):
        pytest.skip(f"this GNU Radio has no {missing}")
    graph = opened(ROOT / "apps" / name)
    said = []
    monkeypatch.setattr(Messages, "MESSENGERS_LIST", [said.append])
    program(graph, tmp_path)
    assert said == []
    assert len(graph.connections) == len(saved["connections"])
    for block in graph.get_enabled_blocks():
        assert block.comment or not NEEDY.match(block.key), block.name
