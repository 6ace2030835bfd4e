# SPDX-License-Identifier: GPL-3.0-or-later
"""A modulation in the words of SigMF's `signal` extension."""

from typing import Any

EXTENSION = {"name": "signal", "version": "1.0.0", "optional": True}
_DETAILS = {
    "carrier": {"type": "analog", "carrier_variant": "with_carrier"},
    **{name: {"type": "analog", "mod_class": name} for name in ("am", "fm", "ssb")},
    **{name: {"type": "digital", "mod_class": name} for name in ("ook", "fsk", "psk")},
    "ofdm": {"type": "digital", "multiplexing": "ofdm", "carrier_variant": "multi_carrier"},
    "chirp": {"type": "digital", "spreading": "css"},
}


def annotation_keys(modulation: str | None) -> dict[str, Any]:
    return {"signal:detail": _DETAILS[modulation]} if modulation in _DETAILS else {}
