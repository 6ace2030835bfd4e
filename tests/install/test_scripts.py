"""scripts/run and scripts/test. The package tools are stand-ins, so nothing is installed."""

import json
import os

import pytest
from installing import BUILD, ROOT, run, tool_environment

uses_main_build = pytest.mark.skipif(BUILD != ROOT / "build", reason="scripts/run uses ./build")

# Says that every package is installed, but for those in $MISSING.
DPKG_QUERY = """shift 3
for name; do
    case " $MISSING " in *" $name "*) echo "$name config-files" ;; *) echo "$name installed" ;; esac
done"""
APT_GET = 'echo "$*" >> "$APT_LOG"; echo "noise on standard output"; cat; exit "${APT_STATUS:-0}"'


@pytest.fixture
def script(tmp_path):
    tools = tmp_path / "tools"
    tools.mkdir()
    for name, body in {"dpkg-query": DPKG_QUERY, "apt-get": APT_GET, "sudo": 'exec "$@"'}.items():
        (tools / name).write_text(f"#!/bin/sh\n{body}\n")
        (tools / name).chmod(0o755)

    def call(name, *arguments, check=True, piped="/dev/null", **environment):
        environment = tool_environment(
            PATH=f"{tools}:{os.environ['PATH']}", APT_LOG=tmp_path / "apt.log", **environment
        )
        command = ["sh", "-c", 'cat "$0" | "$@"', piped, ROOT / "scripts" / name, *arguments]
        return run(command, check, cwd=tmp_path, env=environment)

    return call


def occupied(done):
    return [json.loads(line)["occupied"] for line in done.stdout.splitlines()]


@uses_main_build
def test_run_senses_a_simulated_scene_and_installs_nothing_that_is_there(script, tmp_path):
    assert "Hz" in script("run").stdout
    assert not (tmp_path / "apt.log").exists()


@uses_main_build
def test_run_installs_only_what_is_missing_and_prints_only_results(script, tmp_path):
    done = script("run", "--channels", "16", "--json", MISSING="libeigen3-dev ninja-build")
    assert any(occupied(done))
    assert all(len(json.loads(line)["score"]) == 16 for line in done.stdout.splitlines())
    update, install = (tmp_path / "apt.log").read_text().splitlines()
    assert update.endswith("update")
    assert install.endswith("--no-remove ninja-build libeigen3-dev")


@uses_main_build
def test_run_takes_files_from_the_users_folder_or_standard_input(script, gr_csl, tmp_path):
    gr_csl("simulate", tmp_path / "my scene.sigmf-meta", "--antennas", "1")
    expected = occupied(gr_csl("sense", "--json", tmp_path / "my scene.sigmf-meta"))
    assert expected
    assert occupied(script("run", "--json", "my scene.sigmf-meta")) == expected
    raw = ["--json", "--format", "cf32", "--rate", "1M", "-"]
    with open(tmp_path / "my scene.sigmf-data", "rb") as samples:
        expected = occupied(gr_csl("sense", *raw, stdin=samples))
    # The stand-in for apt-get would swallow the samples, if it were given them.
    assert occupied(script("run", *raw, piped="my scene.sigmf-data", MISSING="cmake")) == expected


@uses_main_build
def test_run_does_not_simulate_in_place_of_a_mistyped_file(script):
    done = script("run", "--rate", "1M", "absent.cu8", check=False)
    assert done.returncode != 0
    assert done.stdout == ""
    assert "absent.cu8" in done.stderr.splitlines()[-1]


def test_failed_install_ends_with_the_command_to_run_by_hand(script):
    done = script("run", check=False, MISSING="cmake", APT_STATUS=100)
    assert done.returncode == 1
    assert done.stdout == ""
    assert done.stderr.splitlines()[-1].endswith("apt-get install cmake")


def test_unknown_stage_is_refused(script):
    done = script("test", "lnit", check=False)
    assert done.returncode == 1
    assert "there is no stage 'lnit'" in done.stderr
