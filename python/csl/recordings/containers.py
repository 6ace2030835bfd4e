# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that announce themselves as something other than samples."""

import re

from ..errors import CslError

_DECOMPRESS = "and cannot be read in place; decompress it first"
_CONVERT = "which gr-csl does not read; convert it to SigMF, WAV, .npy or raw samples"
_OTHER = "not a recording; name an IQ file"
# Each signature is long enough that samples match it in under one file in a hundred million.
_KINDS = (
    (rb"\x1f\x8b\x08[\x00-\x1f]", "compressed with gzip", _DECOMPRESS),
    (rb"BZh[1-9]1AY&SY", "compressed with bzip2", _DECOMPRESS),
    (rb"\xfd7zXZ\x00", "compressed with xz", _DECOMPRESS),
    (rb"\x28\xb5\x2f\xfd", "compressed with zstd", _DECOMPRESS),
    (rb"\x04\x22\x4d\x18", "compressed with LZ4", _DECOMPRESS),
    (
        rb"PK\x03\x04.{26}(\[Content_Types|mimetype|_rels/|docProps/|xl/)|\xd0\xcf\x11\xe0\xa1\xb1",
        "a spreadsheet or an office document",
        "which gr-csl does not read; save its I and Q columns as CSV",
    ),
    (rb"PK\x03\x04", "a zip or .npz archive", _DECOMPRESS),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _DECOMPRESS),
    (rb"Rar!\x1a\x07", "a RAR archive", _DECOMPRESS),
    (
        rb"HEADER\s+UTC_START",
        "one of strf's files",
        "which hold power spectra, not IQ samples; sense the IQ that rffft made it from",
    ),
    (rb"\x89HDF\r\n\x1a\n", "an HDF5 file", _CONVERT),
    (rb"BLUE(EEEI|IEEE)", "a Midas BLUE file", _CONVERT),
    (rb"TDSm", "a LabVIEW TDMS file", _CONVERT),
    (rb"\{TYPE: ?SMU-", "a Rohde & Schwarz waveform", _CONVERT),
    (rb"SIMPLE  = ", "a FITS file", _CONVERT),
    (rb"PAR1", "a Parquet table", _CONVERT),
    (rb"\x80[\x04\x05]\x95.{4}\x00{4}|\x80[\x02\x03]cnumpy", "a Python pickle", _CONVERT),
    (rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n.{4}M<\+\x1a", "a packet capture", _CONVERT),
    (rb"fLaC", "a FLAC file", _CONVERT),
    (rb"RIFX.{4}WAVE|riff\x2e\x91|FORM.{4}AIF|\.snd\x00|caff\x00", "an audio container", _CONVERT),
    (rb"OggS\x00|ID3[\x02-\x04]\x00|.{4}ftyp|\x1a\x45\xdf\xa3|RIFF", "audio or video", _OTHER),
    (rb"\x89PNG|\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)|GIF8[79]a", "a picture", _OTHER),
    (rb"%PDF-", "a PDF document", _OTHER),
    (rb"SQLite format 3", "an SQLite database", _OTHER),
    (rb"\x7fELF[\x01\x02]", "a program", _OTHER),
)


def refuse_known(head: bytes, name: str) -> None:
    """Raise if these first bytes belong to a kind of file that would be misread as samples."""
    for signature, kind, cure in _KINDS:
        if re.match(signature, head, re.DOTALL):
            raise CslError(f"{name} is {kind}, {cure}")
