# SPDX-License-Identifier: GPL-3.0-or-later
"""Port counts and error messages for GRC's editor.

GRC shows a definition's expressions the values of its fields, but not the block, so these
functions look for it among their callers. Where a GRC has none there, its own behaviour remains.
"""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..csl_python import settings
from .settings_block import Unfinished, settings_value

_MOST_PORTS = 64
_NUMERIC = ("raw", "real", "float", "int", "complex")
_SI_NUMBER = re.compile(r"\(?[-+]?[\d.]+[TGMkmun]\)?")


def ports(*choices: object) -> int:
    """Return the port count that the first choice other than None gives: a number, or settings.

    GRC deletes the wires of ports that go away. So while a field is mistaken, the count stays.
    """
    chosen = next((choice for choice in choices if choice is not None), None)
    count = getattr(chosen, "antennas", chosen)
    block, port = _caller("is_block"), _caller("is_port")
    if isinstance(count, int) and 1 <= count <= _MOST_PORTS and not _has_unreadable_field(block):
        return count
    return 1 if port is None else max(1 + len(port.clones), _saved_ports(block, port))


def require(condition: Callable[[], object], sentence: str) -> bool:
    """For `asserts`: show `sentence` as the block's error unless `condition()` holds."""
    block = _caller("is_block")
    try:
        if condition():
            return True
    except Exception:
        # It stumbled over a field whose own mistake is shown already.
        if block is not None and _shows_mistake(block):
            return True
    return _show(block, sentence)


def require_fields() -> bool:
    """For `asserts`: refuse what GRC's editor accepts, but then writes as broken Python."""
    block = _caller("is_block")
    for key, field in block.params.items() if block is not None else ():
        if field.dtype not in _NUMERIC or field.hide == "all" or key == "settings":
            continue
        if is_blank(key) and field.is_valid():
            _show(block, f"{field.name} is empty: type a value, or {field.default} as at first.")
        elif field.is_valid() and _SI_NUMBER.fullmatch(field.to_code()):
            _show(block, f"{field.name} cannot take a prefix: type {field.get_evaluated():.12g}.")
    return True


def require_settings(value: object, optional: bool = False) -> bool:
    """For `asserts`: check the Settings field, which if `optional` may be None."""
    block = _caller("is_block")
    if isinstance(value, Unfinished):
        return _show(block, "Its Sensing Settings block has a mistake: correct that first.")
    if isinstance(value, settings) or (optional and value is None and not is_blank("settings")):
        return True
    cure = "add one from the CSL category, and type its ID here" + ", or type None" * optional
    return _show(block, f"Settings must be the ID of a Sensing Settings block: {cure}.")


def require_sizes(fields: Mapping[str, Any]) -> bool:
    """For the `asserts` of Sensing Settings: show why its fields make no settings."""
    made, block = settings_value(fields), _caller("is_block")
    if not isinstance(made, Unfinished) or (block is not None and _shows_mistake(block)):
        return True
    return _show(block, made.mistake)


def is_blank(field: str) -> bool:
    """Return whether nothing is typed in a field. A variable that holds nothing does not count."""
    block = _caller("is_block")
    return block is not None and not block.params[field].value.strip()


def names_block(field: str, key: str) -> bool:
    """Return whether a field holds the ID of an enabled block of this kind."""
    block = _caller("is_block")
    if block is None:
        return True
    name = block.params[field].value.strip()
    return any(each.name == name and each.key == key for each in block.parent.iter_enabled_blocks())


def _show(block: Any, sentence: str) -> bool:
    """Return what the assertion should: False has GRC print the expression instead."""
    if block is not None:
        block.add_error_message(sentence)
    return block is not None


def _callers() -> Iterator[dict[str, Any]]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_globals.get("__name__", "").startswith("gnuradio.grc."):
            yield frame.f_locals


def _caller(kind: str) -> Any:
    owners = (names.get(name) for names in _callers() for name in ("self", "instance"))
    return next((owner for owner in owners if getattr(owner, kind, False)), None)


def _has_unreadable_field(block: Any) -> bool:
    # Such a field evaluates to None, which may be a choice in its own right.
    return block is not None and any(
        not field.is_valid() or (key == "settings" and is_blank(key))
        for key, field in block.params.items()
    )


def _shows_mistake(block: Any) -> bool:
    return any(not element.is_port for element, _ in block.iter_error_messages())


def _end_of(wire: Any, is_sink: bool) -> Any:
    """From GNU Radio 3.10.9, a wire that has parameters is saved as a dictionary."""
    if isinstance(wire, dict):
        side = "snk" if is_sink else "src"
        return wire.get(f"{side}_blk_id"), wire.get(f"{side}_port_id")
    return wire[2:4] if is_sink else wire[:2]


def _saved_ports(block: Any, port: Any) -> int:
    """Return the ports that a flowgraph being opened, or restored by Undo, has wires for."""
    loads = (names for names in _callers() if getattr(names.get("self"), "is_flow_graph", False))
    saved: dict[str, Any] = next((names["data"] for names in loads if "data" in names), {})
    ends = (_end_of(wire, port.is_sink) for wire in saved.get("connections", []))
    wired = (int(key) + 1 for name, key in ends if name == block.name and str(key).isdigit())
    return min(max(wired, default=1), _MOST_PORTS)
