# SPDX-License-Identifier: GPL-3.0-or-later
"""Sample formats, by their SigMF names and their usual aliases."""

import re
from dataclasses import dataclass, replace

_BITS = {"f": (32, 64), "i": (8, 16, 24, 32), "u": (8, 16, 32)}
_NAME = re.compile(r"([cr])([fisu])(8|16|24|32|64)(?:_([lb])e)?")
_ALIASES = {
    "fc32": "cf32",
    "fc64": "cf64",
    "sc16": "ci16",
    "sc8": "ci8",
    "uc8": "cu8",
    "32fc": "cf32",
    "16sc": "ci16",
    "cfile": "cf32",
    "complex": "cf32",
    "complex64": "cf32",
    "complex128": "cf64",
    # Universal Radio Hacker counts the bits of I and Q together.
    "complex16u": "cu8",
    "complex16s": "ci8",
    "complex32s": "ci16",
    "complex32u": "cu16",
}


@dataclass(frozen=True)
class Datatype:
    """How one sample of one antenna is stored."""

    kind: str  # "f", "i" or "u"
    bits: int  # of I or Q alone
    is_complex: bool = True
    big_endian: bool = False

    @property
    def is_supported(self) -> bool:
        return self.bits in _BITS.get(self.kind, ())

    @property
    def size(self) -> int:
        return self.bits // 8 * (2 if self.is_complex else 1)

    def paired(self) -> "Datatype":
        """Return the complex type whose I and Q are of this type."""
        return replace(self, is_complex=True)

    def __str__(self) -> str:
        order = "" if self.bits == 8 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"


def parse(name: str) -> Datatype | None:
    """Return the type with this name, little-endian unless it says otherwise, or None."""
    name = name.strip().lower()
    match = _NAME.fullmatch(_ALIASES.get(name, name))
    if not match:
        return None
    field, kind, bits, order = match.groups()
    datatype = Datatype(
        kind.replace("s", "i"), int(bits), field == "c", order == "b" and bits != "8"
    )
    return datatype if datatype.is_supported else None
