"""MANIFEST.md, read as GNU Radio's module index reads it: YAML above the rule, text below."""

import tomllib

import yaml
from gnuradio import gr
from installing import ROOT


def test_manifest_agrees_with_the_package():
    header, description = (ROOT / "MANIFEST.md").read_text().split("---")
    manifest = yaml.safe_load(header)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (manifest["title"], manifest["license"]) == (project["name"], project["license"])
    # Unquoted, YAML would make the number 3.1 of it.
    assert f"{gr.major_version()}.{gr.api_version()}" in manifest["gr_supported_version"]
    assert manifest["brief"] and manifest["tags"] and description.strip()
