"""What is public stays supported. A line may be added in public_surface/, but never removed."""

import argparse
import dataclasses
import inspect
import re
from pathlib import Path

import yaml
from gnuradio import csl, gr
from gnuradio.csl import study
from gnuradio.csl.cli.main import COMMANDS, build_parser

LISTS = Path(__file__).with_name("public_surface").glob("*.txt")
LISTED = [line for path in LISTS for line in path.read_text().splitlines()]
BASES = gr.basic_block, gr.block, gr.hier_block2, gr.hier_block2_pb, ValueError
INHERITED = {name for base in BASES for name in dir(base)}


def arguments(function):
    if inspect.isclass(function):
        function = function.__init__
    if inspect.isfunction(function):
        names = inspect.signature(function).parameters
    else:  # pybind11 puts the signature in the first line
        names = re.findall(r"[( ](\w+): ", (function.__doc__ or "").partition("\n")[0])
    return [name for name in names if name != "self"]


def describe(prefix, value):
    yield " ".join([prefix, *(arguments(value) if callable(value) else [])])
    for name in dir(value) if inspect.isclass(value) else []:
        if not name.startswith("_") and name not in INHERITED:
            yield from describe(f"{prefix}.{name}", getattr(value, name))


def python_names():
    for name in csl.__all__:
        yield from describe(f"python csl.{name}", getattr(csl, name))
    for name in dir(csl.kernel):
        if not name.startswith("_"):
            yield from describe(f"python csl.kernel.{name}", getattr(csl.kernel, name))
    for name in study.__all__:
        yield from describe(f"python csl.study.{name}", getattr(study, name))


def blocks():
    for path in (Path(__file__).parents[2] / "grc").glob("*.block.yml"):
        block = yaml.safe_load(path.read_text())
        yield " ".join(["block", block["id"], *(item["id"] for item in block["parameters"])])
        for side in ("inputs", "outputs"):
            if ports := [port["id"] for port in block.get(side, []) if "id" in port]:
                yield " ".join([side, block["id"], *ports])


def flags():
    for command in COMMANDS:
        actions = build_parser(command)._actions
        (commands,) = (item for item in actions if isinstance(item, argparse._SubParsersAction))
        names = (
            name for item in commands.choices[command]._actions for name in item.option_strings
        )
        yield " ".join(["command", command, *names])


def surface():
    keys = " ".join(["report keys", *(field.name for field in dataclasses.fields(csl.Report))])
    return sorted([*python_names(), *blocks(), *flags(), keys])


def items(lines):
    """Each line is a kind, a name, and the name's arguments, parameters or flags."""
    words = [line.split() for line in lines]
    return {(kind, name, part) for kind, name, *parts in words for part in ["", *parts]}


def test_nothing_public_has_gone():
    assert items(LISTED) - items(surface()) == set()


def test_everything_public_is_listed():
    assert items(surface()) - items(LISTED) == set()
