"""Generates the example flowgraphs, and knows what their simulated radio hears."""

import subprocess
from pathlib import Path

import yaml

APPS = Path(__file__).resolve().parents[2] / "apps"
# The demonstration's steady emitters that stand well above the noise, and all that it ever uses.
STEADY = {11, 12, 13, 14, 26}
EVER = STEADY | {21, 37, 39, 41, 49, 50, 55}


def generate(name, folder, changes):
    """Return the program of an example, after setting {block: {field: text}} as a user would."""
    graph = yaml.safe_load((APPS / f"{name}.grc").read_text())
    for block in graph["blocks"]:
        block["parameters"] |= changes.get(block["name"], {})
    copy = folder / f"{name}.grc"
    copy.write_text(yaml.safe_dump(graph, sort_keys=False))
    done = subprocess.run(["grcc", "-o", folder, copy], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return copy.with_suffix(".py")


def assert_demonstration(reports):
    assert all(set(report["occupied"]) >= STEADY for report in reports)
    assert sum(len(set(report["occupied"]) - EVER) for report in reports) <= len(reports) / 2
