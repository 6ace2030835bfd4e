"""Runs what the manual shows, but for `console` blocks, which need a radio, root or much time."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {"sh": ["bash", "-eo", "pipefail", "-c"], "python": [sys.executable, "-c"]}


def examples(page):
    found = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    return [(RUNNERS[language], code) for language, code in found]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_in_order_in_an_empty_folder(page, tmp_path):
    (tmp_path / "apps").symlink_to(ROOT / "apps")
    python_so_far = ""
    for runner, code in examples(page):
        if runner is RUNNERS["python"]:
            code = python_so_far = python_so_far + code
        done = subprocess.run(
            [*runner, code],
            cwd=tmp_path,
            env=os.environ | {"QT_QPA_PLATFORM": "offscreen"},
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, code + done.stderr


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_names_every_block_and_report_key():
    from gnuradio import csl

    reference = (ROOT / "docs" / "reference.md").read_text()
    blocks = [path.name.removesuffix(".block.yml") for path in (ROOT / "grc").glob("*.block.yml")]
    names = [*blocks, *csl.Report.__dataclass_fields__]
    assert [name for name in names if f"`{name}`" not in reference] == []
