"""Finished trials on disk, so that a study resumes where it stopped."""

import contextlib
import dataclasses
import hashlib
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from .. import __version__
from ..errors import CslError
from .cases import Case, Detector
from .trials import Job

VERSION = 1
_APPLICATION_ID = int.from_bytes(b"CSLe", "big")
_LOCK_SECONDS = 60


def _key(case: Case, detector: Detector, trials: range, pfa: float) -> bytes:
    """Covers all that decides a result, so a changed study or release never reuses a stale one."""
    identity = (__version__, dataclasses.asdict(case), dataclasses.asdict(detector), trials, pfa)
    return hashlib.sha256(json.dumps(identity, default=repr).encode()).digest()


class Checkpoint:
    """An SQLite file. A job is saved in one transaction, so a kill loses only running jobs."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with self._explaining():
            self._database = sqlite3.connect(path, timeout=_LOCK_SECONDS)
            try:
                self._prepare()
            except BaseException:
                self.close()
                raise

    def has(self, case: Case, detector: Detector, trials: range, pfa: float) -> bool:
        with self._explaining():
            query = "SELECT 1 FROM trials WHERE key = ?"
            return bool(
                self._database.execute(query, [_key(case, detector, trials, pfa)]).fetchall()
            )

    def load(self, case: Case, detector: Detector, trials: range, pfa: float) -> bytes:
        with self._explaining():
            query = "SELECT records FROM trials WHERE key = ?"
            rows = self._database.execute(query, [_key(case, detector, trials, pfa)]).fetchall()
        if not rows:
            raise self.damaged("trials are missing")
        return bytes(rows[0][0])

    def save(self, job: Job, results: list[bytes]) -> None:
        keys = (_key(job.case, detector, job.trials, job.pfa) for detector in job.detectors)
        with self._explaining(), self._database:
            self._database.executemany(
                "INSERT OR REPLACE INTO trials VALUES (?, ?)", zip(keys, results, strict=True)
            )

    def close(self) -> None:
        self._database.close()

    def damaged(self, cause: object) -> CslError:
        return CslError(
            f"{self._path} is not a sound checkpoint ({cause}): delete it to start anew"
        )

    def _prepare(self) -> None:
        def ask(query: str) -> int:
            return int(self._database.execute(query).fetchone()[0])

        if not ask("SELECT count(*) FROM sqlite_master"):
            self._database.executescript(
                f"""BEGIN IMMEDIATE;
                PRAGMA application_id = {_APPLICATION_ID};
                PRAGMA user_version = {VERSION};
                CREATE TABLE IF NOT EXISTS trials (key BLOB PRIMARY KEY, records BLOB NOT NULL);
                COMMIT;"""
            )
        if ask("PRAGMA application_id") != _APPLICATION_ID:
            raise CslError(f"{self._path} belongs to another program: choose another --output")
        if (version := ask("PRAGMA user_version")) != VERSION:
            raise CslError(
                f"{self._path} is a checkpoint of version {version}, and this release reads "
                f"version {VERSION}: delete it, or choose another --output"
            )

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise CslError(
                f"cannot use {self._path} ({error}): check the disk's room and your rights, "
                "or choose another --output"
            ) from None
        except sqlite3.DatabaseError as error:
            raise self.damaged(error) from None
