"""Writing results so that a kill, a full disk or a slip of the hand damages nothing."""

import codecs
import contextlib
import errno
import os
import select
import stat
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from ..errors import CslError

_STANDARD_OUTPUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1")
_PATIENCE_MS = 300
_CURES = {
    errno.ENOSPC: "free some space or write elsewhere",
    errno.EDQUOT: "free some space or write elsewhere",
    errno.ENOENT: "create its folder first",
    errno.EISDIR: "name a file",
}


def is_standard_output(path: str | Path) -> bool:
    return str(path) in _STANDARD_OUTPUT_NAMES


def same_file(first: str | Path, second: str | Path) -> bool:
    """Tell whether two names lead to one file, through links too, whether or not it exists."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def same_output(first: str | Path, second: str | Path) -> bool:
    if is_standard_output(first) or is_standard_output(second):
        return is_standard_output(first) and is_standard_output(second)
    return same_file(first, second) and not same_file(first, os.devnull)


def refuse_inputs(path: str | Path, inputs: Iterable[Path]) -> None:
    if not is_standard_output(path) and any(same_file(path, source) for source in inputs):
        raise CslError(f"{path} is an input and would be overwritten: choose another output name")


@contextlib.contextmanager
def explaining_write_errors(name: str | Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cure = _CURES.get(error.errno or 0, "write elsewhere")
        raise CslError(f"cannot write {name}: {error.strerror or error}: {cure}") from error


def check_replaceable(path: Path) -> None:
    """Fail now, not at the end of a long run, if `replacing` could not write there."""
    with explaining_write_errors(path):
        if path.is_dir():
            raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if path.exists() and not path.is_file():
            raise OSError("Not a regular file")
        if path.exists() and not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` in one step, and only once it is complete."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".gr-csl-{os.urandom(16).hex()}.tmp")
    try:
        with explaining_write_errors(path):
            with draft.open("xb") as file:
                # Some file systems have no modes or owners, and only root may give files away.
                with contextlib.suppress(OSError):
                    old = target.stat()
                    draft.chmod(stat.S_IMODE(old.st_mode))
                    os.chown(draft, old.st_uid, old.st_gid)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_holds_no_recording(path: Path) -> None:
    """Refuse to put text over samples, as `--csv a.cf32 b.cf32` would with its name forgotten."""
    if not path.is_file():
        return
    with explaining_write_errors(path), path.open("rb") as file:
        head = file.read(4096)
    try:
        is_text = "\0" not in codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        is_text = False
    if not is_text or path.suffix.lower().startswith(".sigmf"):
        raise CslError(
            f"{path} looks like a recording and would be overwritten: "
            "choose another output name, or delete it first"
        )


class LineFile:
    """A text file, or "-" for standard output, written at once and in whole lines.

    A write waits for a slow reader, but gives up on a stalled one once `stop` is set.
    """

    def __init__(self, path: str | Path, stop: threading.Event | None = None) -> None:
        self._stop = stop or threading.Event()
        self._abandoned = False
        self._name = "standard output" if is_standard_output(path) else path
        with explaining_write_errors(self._name):
            if is_standard_output(path):
                sys.stdout.flush()
                self._file = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
            else:
                check_holds_no_recording(Path(path))
                self._file = Path(path).open("wb", buffering=0)  # noqa: SIM115
        self._is_regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLOUT)

    def write(self, lines: str) -> None:
        data = lines.encode(errors="backslashreplace")
        with explaining_write_errors(self._name):
            if self._is_regular:
                self._write_to_disk(data)
            else:
                self._write_to_reader(data)

    def _write_to_disk(self, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            if written:
                self._file.truncate(self._file.seek(-written, os.SEEK_CUR))
            raise

    def _write_to_reader(self, data: bytes) -> None:
        written = 0
        while written < len(data) and not self._abandoned:
            if self._poll.poll(_PATIENCE_MS):
                # A pipe that polls as writable takes this much without blocking.
                written += self._file.write(data[written : written + select.PIPE_BUF]) or 0
            else:
                self._abandoned = self._stop.is_set()

    def close(self) -> None:
        with explaining_write_errors(self._name):
            self._file.close()
