"""A store on a bad day: kills, full and locked disks, and files that are something else."""

import contextlib
import os
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from gnuradio import csl
from gnuradio.csl.survey import store as database
from gnuradio.csl.survey import writer
from gnuradio.csl.survey.origin import Origin
from made_surveys import feed, query, report, reports, store


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def seconds_in(path):
    with contextlib.suppress(csl.CslError):
        return csl.survey_report(path)["seconds"]
    return 0


def python(code, path):
    head = "import os, sys, pathlib; from made_surveys import *; path = pathlib.Path(sys.argv[1])\n"
    command = [sys.executable, "-c", head + code, path]
    return subprocess.Popen(command, cwd=Path(__file__).parent, stderr=subprocess.PIPE, text=True)


@contextlib.contextmanager
def holding(path, begin):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None, timeout=60)) as db:
        db.execute(begin)
        db.execute("SELECT * FROM intervals").fetchall()
        yield


def test_results_reach_the_disk_unasked_and_survive_a_kill(path):
    code = """
writer = SurveyWriter(path, Origin("killed"))
for each in reports(["#."] * 7): writer.write(each)
import time; time.sleep(100)"""
    with python(code, path) as process:
        try:
            wait_for(lambda: seconds_in(path) == 7)
        finally:
            process.kill()
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    store(path, reports(["#."] * 9))
    assert seconds_in(path) == 9
    assert list(path.parent.iterdir()) == [path]


def test_a_full_disk_is_reported_and_damages_nothing(path):
    store(path, reports(["#."] * 5))
    code = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (100000, 100000))
store(path, reports(["#." * 200] * 100, at=10), interval=1)"""
    with python(code, path) as process:
        last_line = process.communicate()[1].splitlines()[-1]
    assert "cannot write the survey" in last_line and "free space" in last_line
    assert query(path, "PRAGMA integrity_check") == [("ok",)]
    assert seconds_in(path) == 5


def test_a_locked_store_does_not_hold_up_the_reports(path, monkeypatch):
    monkeypatch.setattr(writer, "_LATE_S", 0)
    monkeypatch.setattr(writer, "_MOST_PERIOD_CELLS", 100)
    warnings = []
    output = writer.SurveyWriter(path, Origin("live"), warn=warnings.append)
    output.begin()
    with holding(path, "BEGIN IMMEDIATE"):
        for each in reports(["#.", ".."] * 1000):
            output.write(each)
        wait_for(lambda: warnings)
    feed(output, [])
    found = csl.survey_report(path)
    assert (found["seconds"], found["duty"]) == (2000, [0.5, 0])
    assert "locked" in warnings[0]


def test_a_disk_that_hangs_does_not_either_until_memory_is_at_risk(path, monkeypatch):
    is_back = threading.Event()
    add = writer.Run.add
    monkeypatch.setattr(writer.Run, "add", lambda *args: is_back.wait() and add(*args))
    monkeypatch.setattr(writer, "_MOST_PERIOD_CELLS", 100)
    monkeypatch.setattr(writer, "_MOST_SUMMED_CELLS", 200)
    output = writer.SurveyWriter(path, Origin("live"))
    try:
        with pytest.raises(csl.CslError, match="taken nothing for too long"):
            for written in range(1, 100000):
                output.write(report("#.", written))
    finally:
        is_back.set()
    feed(output, [])
    assert seconds_in(path) == written > 2000


def test_a_lock_that_never_ends_is_an_error_not_a_hang(path, monkeypatch):
    monkeypatch.setattr(database, "PATIENCE_S", 0.1)
    store(path, [report("#.")])
    with holding(path, "BEGIN IMMEDIATE"), pytest.raises(csl.CslError, match="close the program"):
        store(path, [report("#.", 1)])


def test_a_reader_and_the_writer_do_not_wait_for_each_other(path):
    store(path, [report("#.")])
    with holding(path, "BEGIN"):
        store(path, [report("#.", 1)])
    with holding(path, "BEGIN IMMEDIATE"):
        assert seconds_in(path) == 2


def test_writers_that_race_to_make_one_store_count_shared_time_once(path):
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: store(path, reports(["#."] * 100, at=50 * n)), range(6)))
    assert seconds_in(path) == 350


def a_database(path):
    query(path, "CREATE TABLE survey (question TEXT)")


def a_newer_store(statement):
    return lambda path: (store(path, [report("#.")]), query(path, statement))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_bytes(b"x"), "gr-csl survey"),
        (lambda path: path.write_bytes(bytes(range(256)) * 99), "gr-csl survey"),
        (lambda path: path.write_bytes(bytes(8192)), "gr-csl survey"),
        (a_database, "not a gr-csl survey"),
        (a_newer_store("UPDATE survey SET version = 3"), "version 3.*upgrade"),
        (a_newer_store("PRAGMA user_version = 3"), "version 3.*upgrade"),
    ],
)
def test_another_file_is_refused_and_left_as_it_was(path, make, message):
    make(path)
    before = path.read_bytes()
    for use in (lambda: store(path, [report("#.", 5)]), lambda: csl.survey_report(path)):
        with pytest.raises(csl.CslError, match=message):
            use()
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_names_that_lead_nowhere(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in (("pipe", "regular file"), (".", "regular file"), ("no/such", "exist")):
        for use in (store, csl.survey_report):
            with pytest.raises(csl.CslError, match=message):
                use(tmp_path / name)


def test_a_name_is_never_taken_for_a_uri(tmp_path):
    path = tmp_path / os.fsdecode(b"a?mode=memory#%41 \xff.sqlite")
    store(path, [report("#.")], origin=Origin(f"{path.name}'); DROP TABLE runs; --"))
    assert csl.survey_report(path)["runs"][0]["source"].endswith("DROP TABLE runs; --")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "edit",
    [
        "UPDATE intervals SET cells = '[[1,2,3,4,5]]'",
        "UPDATE intervals SET cells = 'words'",
        "UPDATE intervals SET sensed_s = 'long'",
        "UPDATE intervals SET sensed_s = 0",
        "UPDATE intervals SET start_s = 1e300, end_s = 2e300",
        "UPDATE bands SET width_hz = 0",
        "DROP TABLE signals",
    ],
)
def test_an_edited_store_gets_a_message(path, edit):
    store(path, [report("#.")])
    query(path, edit)
    with pytest.raises(csl.CslError, match="from a copy"):
        csl.survey_report(path)


def test_a_store_that_is_cut_short_gets_a_message(path):
    store(path, reports(["#." * 32] * 100), interval=1)
    os.truncate(path, path.stat().st_size // 2)
    with pytest.raises(csl.CslError, match="from a copy"):
        csl.survey_report(path)


def test_reading_needs_no_room_on_the_disk(path, monkeypatch):
    store(path, [report("#.")])
    full = shutil.disk_usage(path)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    with database.reading(path) as db:
        assert db.execute("SELECT sum(sensed_s) FROM intervals").fetchone() == (1,)
        assert list(path.parent.iterdir()) == [path]


def test_a_read_only_store_is_read_but_not_written(path, monkeypatch):
    store(path, [report("#.")])
    path.chmod(0o444)
    if os.access(path, os.W_OK):  # root may write anything
        monkeypatch.setattr(os, "access", lambda *_: False)
    with database.reading(path):
        assert list(path.parent.iterdir()) == [path]
    assert seconds_in(path) == 1
    with pytest.raises(csl.CslError, match="read-only"):
        store(path, [report("#.", 1)])
