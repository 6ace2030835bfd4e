"""The store's schema, and opening one without harm to a file that is something else."""

import contextlib
import os
import shutil
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import CslError
from ..files import check_replaceable

VERSION = 2
PATIENCE_S = 30.0  # with another program's lock, before giving up
_LOCK_POLL_S = 0.25
_SMALLEST_DATABASE = 512
_LOG_BYTES = 1 << 17

# A new store is made as version 1 was, and then upgraded like any other.
_SCHEMA = """
CREATE TABLE survey (format TEXT NOT NULL, version INTEGER NOT NULL);
INSERT INTO survey VALUES ('gr-csl survey', 1);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,
    method TEXT NOT NULL,
    pfa REAL,
    clock TEXT NOT NULL,  -- what dated it: stream, file or computer
    timeline TEXT NOT NULL,  -- runs that share one can overlap
    epoch_s REAL NOT NULL  -- added to the stream's times
);
CREATE INDEX runs_by_timeline ON runs (timeline);
CREATE TABLE bands (
    id INTEGER PRIMARY KEY,
    start_hz REAL NOT NULL,
    width_hz REAL NOT NULL,  -- of one channel
    channels INTEGER NOT NULL,
    tuned INTEGER NOT NULL,  -- 0: frequencies are offsets from an unknown centre
    level_unit TEXT NOT NULL
);
CREATE INDEX bands_by_start ON bands (start_hz);
CREATE TABLE intervals (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    band INTEGER NOT NULL REFERENCES bands,
    start_s REAL NOT NULL,  -- Unix time
    end_s REAL NOT NULL,
    sensed_s REAL NOT NULL,
    periods INTEGER NOT NULL,
    cells TEXT NOT NULL  -- JSON, which the view `channels` unpacks
);
CREATE INDEX intervals_by_time ON intervals (band, end_s, start_s, run);
CREATE TABLE signals (
    id INTEGER PRIMARY KEY,
    run INTEGER NOT NULL REFERENCES runs,
    band INTEGER NOT NULL REFERENCES bands,
    kind TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    frequency_hz REAL NOT NULL,
    bandwidth_hz REAL NOT NULL,
    snr_db REAL,
    power_db REAL NOT NULL,
    bearing_deg REAL,
    cause TEXT,
    file TEXT
);
CREATE INDEX signals_by_time ON signals (band, end_s, start_s);
CREATE VIEW channels AS SELECT
    run, band, start_s, end_s, cell.key AS channel,
    start_hz + width_hz * cell.key AS low_hz,
    start_hz + width_hz * (cell.key + 1) AS high_hz,
    sensed_s,
    sensed_s * json_extract(cell.value, '$[0]') / 1e6 AS occupied_s,
    sensed_s * json_extract(cell.value, '$[1]') / 1e6 AS unknown_s,
    json_extract(cell.value, '$[2]') / 100.0 AS mean_db,
    json_extract(cell.value, '$[3]') / 100.0 AS peak_db,
    json_extract(cell.value, '$[4]') / 100.0 AS floor_db
FROM intervals JOIN bands ON bands.id = band, json_each(cells) AS cell;
"""
_UPGRADES = {
    2: """
ALTER TABLE runs ADD COLUMN version INTEGER NOT NULL DEFAULT 1;
ALTER TABLE signals ADD COLUMN airtime REAL NOT NULL DEFAULT 1;
ALTER TABLE signals ADD COLUMN modulation TEXT;
ALTER TABLE signals ADD COLUMN symbol_rate_hz REAL;
ALTER TABLE signals ADD COLUMN name TEXT;
ALTER TABLE signals ADD COLUMN audio TEXT;
""",
}

_CURES = {
    sqlite3.SQLITE_FULL: "free some space; what was stored before is whole",
    sqlite3.SQLITE_IOERR: "check the disk and its free space; what was stored before is whole",
    sqlite3.SQLITE_BUSY: "close the program that holds it, and run again",
    sqlite3.SQLITE_READONLY: "make it and its folder writable, or name another store",
    sqlite3.SQLITE_CANTOPEN: "check that its folder exists, and the permissions of both",
}
_REPAIR = "restore it from a copy, or try sqlite3's .recover"


class NotSqlite(CslError):
    """The file is no database at all, so a caller may try it as something else."""


def is_locked(error: sqlite3.Error) -> bool:
    return _code(error) == sqlite3.SQLITE_BUSY


def _code(error: sqlite3.Error) -> int:
    return int(getattr(error, "sqlite_errorcode", 0)) & 0xFF


def _not_a_survey(path: Path) -> str:
    return f"{path} is not a gr-csl survey: name a file that --store made, or will make"


@contextlib.contextmanager
def explaining_errors(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        if _code(error) == sqlite3.SQLITE_NOTADB:
            raise NotSqlite(_not_a_survey(path)) from None
        cure = _CURES.get(_code(error), _REPAIR)
        raise CslError(f"cannot {action} the survey {path}: {error}: {cure}") from error


def check_writable(path: Path) -> None:
    """Fail before a run, and change nothing, if the store could not take it."""
    _check_file(path)
    if not path.exists():
        return check_replaceable(path)
    if not os.access(path, os.W_OK) or not os.access(path.resolve().parent, os.W_OK):
        raise CslError(f"the survey {path} is read-only: {_CURES[sqlite3.SQLITE_READONLY]}")
    with (
        explaining_errors(path, "write"),
        contextlib.closing(_connect(path, "mode=rw", PATIENCE_S)) as db,
    ):
        if version_of(db, path) and db.execute("PRAGMA quick_check(1)").fetchone() != ("ok",):
            raise CslError(f"the survey {path} is damaged: {_REPAIR}, or name a new store")


def identity(path: Path) -> tuple[int, int] | None:
    """SQLite goes on writing to a file that has been deleted or replaced, which this shows."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def open_for_writing(path: Path) -> sqlite3.Connection:
    """Open the store, or make it. The connection may pass to another thread."""
    _check_file(path)
    deadline = time.monotonic() + PATIENCE_S
    with explaining_errors(path, "write"):
        while True:
            db = _connect(path, "mode=rwc", _LOCK_POLL_S)
            try:
                _prepare(db, path)
            except BaseException as error:
                db.close()
                is_passing = isinstance(error, sqlite3.Error) and is_locked(error)
                if not is_passing or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)  # SQLite does not wait by itself when it changes the journal
            else:
                return db


def open_in_memory() -> sqlite3.Connection:
    """Return a store that spills to a temporary file, and vanishes when closed."""
    db = sqlite3.connect("", isolation_level=None)
    _upgrade(db, 0)
    return db


def _prepare(db: sqlite3.Connection, path: Path) -> None:
    is_current = version_of(db, path) == VERSION
    # With a write-ahead log, readers and the writer never wait for each other.
    db.execute("PRAGMA journal_mode = WAL")
    db.execute("PRAGMA synchronous = FULL")
    # A short log keeps the file itself nearly up to date, for one who copies it alone.
    db.execute("PRAGMA wal_autocheckpoint = 12")
    db.execute(f"PRAGMA journal_size_limit = {_LOG_BYTES}")
    if not is_current:
        db.execute("BEGIN IMMEDIATE")
        _upgrade(db, version_of(db, path))  # another worker may have been first
        db.execute("COMMIT")


def _upgrade(db: sqlite3.Connection, version: int) -> None:
    for number, script in {1: _SCHEMA, **_UPGRADES}.items():
        for statement in script.split(";\n") if number > version else ():
            db.execute(statement)
    db.execute("UPDATE survey SET version = ?", [VERSION])
    db.execute(f"PRAGMA user_version = {VERSION}")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Yield the store as it stands now, whatever is written to it meanwhile."""
    if not path.exists():
        raise CslError(f"{path} does not exist: check the name, or make it with --store")
    _check_file(path)
    real = path.resolve()
    is_writable = os.access(real, os.W_OK) and os.access(real.parent, os.W_OK)
    has_room = shutil.disk_usage(real.parent).free > _LOG_BYTES
    has_log = Path(f"{real}-wal").exists()
    if has_log and not os.access(real.parent, os.W_OK) and not Path(f"{real}-shm").exists():
        raise CslError(
            f"{path} has a log to replay: copy it and its -wal file to a writable folder"
        )
    # Reading in the usual way makes two files beside it, which must be possible and be undone.
    is_frozen = not has_log and not (is_writable and has_room)
    changed = real.stat().st_mtime_ns
    with (
        explaining_errors(path, "read"),
        contextlib.closing(
            _connect(path, "immutable=1" if is_frozen else "mode=rw", PATIENCE_S)
        ) as db,
    ):
        db.execute("PRAGMA query_only = ON")
        db.execute("BEGIN")
        if not version_of(db, path):
            raise CslError(f"{path} is empty: add a run to it with --store")
        yield db
    if is_frozen and real.stat().st_mtime_ns != changed:
        raise CslError(f"a run began to write {path} while it was read: ask again")


def _check_file(path: Path) -> None:
    # The file is never opened here: closing it would drop the locks of this process's connections.
    if path.exists() and not path.is_file():
        raise CslError(f"{path} is not a regular file: name a file such as survey.sqlite")
    if path.exists() and 0 < path.stat().st_size < _SMALLEST_DATABASE:
        raise NotSqlite(_not_a_survey(path))


def _connect(path: Path, mode: str, timeout: float) -> sqlite3.Connection:
    db = sqlite3.connect(
        f"{path.absolute().as_uri()}?{mode}",
        uri=True,
        timeout=timeout,
        isolation_level=None,
        check_same_thread=False,
    )
    db.text_factory = lambda data: data.decode(errors="replace")
    return db


def version_of(db: sqlite3.Connection, path: Path) -> int:
    """0 for a database with nothing in it. One that holds anything else is refused."""
    if not db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0]:
        return 0
    columns = {column for _, column, *_ in db.execute("PRAGMA table_info(survey)")}
    query = "SELECT max(version) FROM survey WHERE format = 'gr-csl survey'"
    version = db.execute(query).fetchone()[0] if {"format", "version"} <= columns else None
    if not isinstance(version, int):
        raise CslError(_not_a_survey(path))
    # Tools look at the pragma, but only the table survives an SQL dump.
    version = max(version, db.execute("PRAGMA user_version").fetchone()[0])
    if version > VERSION:
        raise CslError(
            f"{path} is a survey of version {version}, and this gr-csl knows only up to "
            f"version {VERSION}: upgrade gr-csl"
        )
    return int(version)
