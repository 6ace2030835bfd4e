# SPDX-License-Identifier: GPL-3.0-or-later
"""Lists where a tar archive keeps its files, so that they can be read in place."""

import posixpath
import tarfile

from ..errors import CslError
from . import limits
from .parts import Region


def list_members(archive: Region) -> tuple[dict[str, Region], bool]:
    """Return the archive's files by name, and whether it ends too soon."""
    members: dict[str, Region] = {}
    try:
        with tarfile.open(archive.path, "r:", tarinfo=_BoundedInfo) as tar:
            for count, member in enumerate(tar):
                if count >= limits.ARCHIVE_MEMBERS:
                    raise CslError(
                        f"{archive.name}: over the limit of {limits.ARCHIVE_MEMBERS:,} files in "
                        "an archive; unpack the recording that you want"
                    )
                name = posixpath.normpath(member.name)
                # macOS packs a "._" companion with every file.
                if not member.isfile() or posixpath.basename(name).startswith("._"):
                    continue
                if member.issparse():
                    raise CslError(f"{archive.name} stores {name!r} as a sparse file; unpack it")
                size = max(0, min(member.size, archive.size - member.offset_data))
                label = f"{archive.name}:{name if name.isprintable() else ascii(name)}"
                members[name] = Region(archive.path, member.offset_data, size, label)
    except CslError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        if not members:
            raise CslError(f"{archive.name} is not a readable tar archive ({error})") from error
        return members, True
    return members, False


class _BoundedInfo(tarfile.TarInfo):
    """Stops tarfile from loading a huge extended header, or walking backwards."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> "_BoundedInfo":
        info = super().frombuf(buf, encoding, errors)
        if info.size < 0 or (not info.isfile() and info.size > limits.METADATA_BYTES):
            raise tarfile.ReadError("impossible header size")
        return info
