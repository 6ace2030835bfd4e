"""Writing results so that a kill, a full disk or a slip of the hand damages nothing."""

import codecs
import contextlib
import errno
import io
import itertools
import os
import re
import select
import stat
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import BinaryIO

from .errors import CslError

FileName = str | os.PathLike[str]

_STANDARD_OUTPUT_NAMES = ("-", "/dev/stdout", "/dev/fd/1")
_PATIENCE_MS = 300
# Every text that we write has a word or a date on its first line.
_NUMBERS = re.compile(
    r"(?:[\s,;(]*+[-+]?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d++)?[ij]?\)?)++[\s,;]*+", re.I
)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x1a\x7f]")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_CURES = {
    errno.ENOSPC: "free some space or write elsewhere",
    errno.EDQUOT: "free some space or write elsewhere",
    errno.ENOENT: "create its folder first, as it does not exist",
    errno.EISDIR: "name a file",
}


def is_standard_output(path: FileName) -> bool:
    return str(path) in _STANDARD_OUTPUT_NAMES


def same_file(first: FileName, second: FileName) -> bool:
    """Tell whether two names lead to one file, through links too, whether or not it exists."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _same_place(first: FileName, second: FileName) -> bool:
    """Standard output may have been redirected to the other."""
    if is_standard_output(first) and is_standard_output(second):
        return True
    if is_standard_output(first) or is_standard_output(second):
        try:
            printed = os.fstat(sys.stdout.fileno())
            named = os.stat(second if is_standard_output(first) else first)
        except (OSError, ValueError, AttributeError):
            return False
        return stat.S_ISREG(printed.st_mode) and os.path.samestat(printed, named)
    return same_file(first, second) and not same_file(first, os.devnull)


def check_names(
    outputs: Mapping[str, Sequence[FileName]],
    inputs: Iterable[FileName],
    careful: Sequence[str] = (),
) -> None:
    """Refuse an output that names an input or another output. Each flag has its files.

    careful: flags that may name an input.
    """
    named = [(flag, path) for flag, paths in outputs.items() for path in paths]
    for (flag, path), (other_flag, other) in itertools.combinations(named, 2):
        if flag != other_flag and _same_place(path, other):
            raise CslError(
                f"{flag} and {other_flag} write to the same place, and one would be overwritten: "
                "name another file"
            )
    for source, (flag, path) in itertools.product(inputs, named):
        if flag not in careful and not is_standard_output(source) and _same_place(path, source):
            name = source if is_standard_output(path) else path
            raise CslError(
                f"{name} is an input and would be overwritten: choose another output name"
            )


def database_paths(path: FileName | None) -> list[str]:
    """Return an SQLite file, and those that SQLite keeps beside it."""
    if path is None:
        return []
    beside = (os.path.realpath(path) + ending for ending in ("-wal", "-shm", "-journal"))
    return [os.fspath(path), *beside]


@contextlib.contextmanager
def explaining_write_errors(name: FileName) -> Iterator[None]:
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


def check_folder(path: Path) -> None:
    """Fail now if files could not be written in this folder, once it is made."""
    nearest = next(it for it in (path, *path.absolute().parents) if os.path.lexists(it))
    with explaining_write_errors(path):
        tempfile.TemporaryFile(dir=nearest).close()


@contextlib.contextmanager
def replacing(path: Path, is_synced: bool = True) -> Iterator[BinaryIO]:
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
                if is_synced:
                    os.fsync(file.fileno())
            draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_holds_no_recording(path: Path, also: tuple[bytes, ...] = ()) -> None:
    """Refuse to write over samples, as `--csv a.cf32 b.cf32` would with its name forgotten.

    Other text may be replaced, and so may a file that starts with one of `also`.
    """
    with explaining_write_errors(path):
        if not path.is_file():
            return
        with path.open("rb") as file:
            head = file.read(4096)
    if not head.startswith(also) and _is_recording(path, head):
        raise CslError(
            f"{path} looks like a recording and would be overwritten: "
            "choose another output name, or delete it first"
        )


def _is_recording(path: Path, head: bytes) -> bool:
    if path.suffix.lower().startswith(".sigmf"):
        return True
    try:
        text = codecs.getincrementaldecoder("utf-8-sig")().decode(head)
    except UnicodeDecodeError:
        return True
    if _CONTROL.search(text):
        return True
    if text.startswith(("{", "<")):  # JSON, SVG or a page
        return '"core:datatype"' in text
    from .recordings.text import holds_samples

    first = text.lstrip().partition("\n")[0]
    return bool(_NUMBERS.fullmatch(first) and not _DATE.match(first)) or holds_samples(path)


class LineFile:
    """A text file, or "-" for standard output, written at once and in whole lines.

    Until begin() or the first write, a file is only checked. A write waits for a slow reader, but
    gives up on a stalled one once `stop` is set.
    """

    def __init__(self, path: FileName, stop: threading.Event | None = None) -> None:
        self._stop = stop or threading.Event()
        self._abandoned = False
        self._name = "standard output" if is_standard_output(path) else path
        self._file: io.FileIO | None = None
        with explaining_write_errors(self._name):
            if is_standard_output(path):
                sys.stdout.flush()
                self._open(os.dup(sys.stdout.fileno()))
            elif not Path(path).exists():
                check_replaceable(Path(path))
            elif Path(path).is_file():
                check_holds_no_recording(Path(path))
                os.close(os.open(path, os.O_WRONLY))
            else:  # a pipe or a device, which opening does not harm
                self._open(path)

    def begin(self) -> io.FileIO:
        """Make or empty the file, once."""
        if self._file is not None:
            return self._file
        with explaining_write_errors(self._name):
            return self._open(self._name)

    def _open(self, target: FileName | int) -> io.FileIO:
        self._file = io.FileIO(target, "wb")
        self._is_regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        self._poll = select.poll()
        self._poll.register(self._file, select.POLLOUT)
        return self._file

    def write(self, lines: str) -> None:
        file, data = self.begin(), lines.encode(errors="backslashreplace")
        with explaining_write_errors(self._name):
            if self._is_regular:
                self._write_to_disk(file, data)
            else:
                self._write_to_reader(file, data)

    def _write_to_disk(self, file: io.FileIO, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += file.write(data[written:])
        except OSError:
            if written:
                file.truncate(file.seek(-written, os.SEEK_CUR))
            raise

    def _write_to_reader(self, file: io.FileIO, data: bytes) -> None:
        written = 0
        while written < len(data) and not self._abandoned:
            if self._poll.poll(_PATIENCE_MS):
                # A pipe that polls as writable takes this much without blocking.
                written += file.write(data[written : written + select.PIPE_BUF]) or 0
            else:
                self._abandoned = self._stop.is_set()

    def close(self) -> None:
        if self._file is not None:
            with explaining_write_errors(self._name):
                self._file.close()
