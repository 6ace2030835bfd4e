# SPDX-License-Identifier: GPL-3.0-or-later
"""Sizes beyond which a recording is refused at once, all far above real use."""

from ..errors import CslError

ANTENNAS = 64
METADATA_BYTES = 64 << 20
PIECES = 1_000_000  # captures, File Meta segments or WAV chunks in one file
ARCHIVE_MEMBERS = 10_000
TEXT_BYTES = 1 << 30
TEXT_LINE_BYTES = 64 << 20
DECODED_SAMPLES = 1 << 28  # of all the antennas in a MATLAB file
HERTZ = 1e15
LOWEST_RATE = 1e-3
SECONDS = 1e11  # of any time stamp: well before dates end, in the year 9999


def check_antennas(count: int, name: str) -> None:
    if not 1 <= count <= ANTENNAS:
        raise CslError(f"{name}: {count} antennas, but 1 to {ANTENNAS} are supported")


def check_metadata(size: int, name: str) -> None:
    if size > METADATA_BYTES:
        raise CslError(
            f"{name}: {size:,} bytes of metadata is over the limit of {METADATA_BYTES >> 20} MiB; "
            "remove annotations or split the recording"
        )


def check_text(size: int, name: str) -> None:
    if size > TEXT_BYTES:
        raise CslError(
            f"{name}: {size:,} bytes of text is over the limit of {TEXT_BYTES >> 30} GiB; "
            "split it, or write raw samples"
        )


def check_pieces(count: int, name: str, what: str) -> None:
    if count > PIECES:
        raise CslError(f"{name}: over the limit of {PIECES:,} {what}; split the recording")


def is_rate(value: float) -> bool:
    return LOWEST_RATE <= value <= HERTZ


def is_frequency(value: float) -> bool:
    return abs(value) <= HERTZ
