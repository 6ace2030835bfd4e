# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads serialized PMT dictionaries as plain Python values.

`pmt.deserialize_str` will not do: it allocates whatever a damaged length asks for, and it does
not see the dictionaries that GNU Radio wrote before 3.9 as dictionaries.
"""

import struct
from typing import Any

_TRUE, _FALSE, _SYMBOL, _NULL, _PAIR, _VECTOR, _DICT, _UNIFORM, _TUPLE = 0, 1, 2, 6, 7, 8, 9, 10, 12
_NUMBERS = {3: ">i", 4: ">d", 5: ">dd", 11: ">Q", 13: ">q"}
_UNIFORM_ITEM_SIZES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)


def read_dict(data: bytes) -> dict[str, Any]:
    """Return the dictionary at the start of `data`; raise ValueError if there is none."""
    reader = _Reader(data)
    entries: dict[str, Any] = {}
    try:
        while (tag := reader.take(">B")) != _NULL:
            if tag not in (_PAIR, _DICT) or reader.take(">B") != _PAIR:
                raise ValueError("not a dictionary")
            key, value = reader.value(), reader.value()
            if isinstance(key, str):
                entries.setdefault(key, value)
    except (struct.error, LookupError, RecursionError) as error:
        raise ValueError("damaged dictionary") from error
    return entries


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def take(self, layout: str) -> Any:
        values = struct.unpack_from(layout, self._data, self._position)
        self._position += struct.calcsize(layout)
        return values[0] if len(values) == 1 else values

    def value(self) -> Any:
        tag = self.take(">B")
        if tag in (_TRUE, _FALSE):
            return tag == _TRUE
        if tag == _NULL:
            return None
        if tag == _SYMBOL:
            return self.take(f"{self.take('>H')}s").decode(errors="replace")
        if tag in (_PAIR, _DICT):
            return [self.value(), self.value()]
        if tag in (_VECTOR, _TUPLE):
            return tuple(self.value() for _ in range(self.take(">I")))
        if tag == _UNIFORM:
            kind, count, padding = self.take(">BIB")
            return self.take(f"{padding + count * _UNIFORM_ITEM_SIZES[kind & 0x7F]}x")
        return self.take(_NUMBERS[tag])
