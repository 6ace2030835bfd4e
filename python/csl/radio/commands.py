"""The part of gr-uhd's `command` messages that our own sources obey."""

from collections.abc import Callable
from typing import Any

import pmt

from ..errors import CslError
from .interface import Warn


def obey(
    message: Any,
    tune: Callable[[float], object],
    set_gain: Callable[[float], None],
    tag: Callable[[], None],
    warn: Warn,
) -> None:
    """Take a dict, or one (key, value) pair. `freq` and `gain` go to every channel."""
    if pmt.is_pair(message) and pmt.is_symbol(pmt.car(message)):
        message = pmt.dict_add(pmt.make_dict(), pmt.car(message), pmt.cdr(message))
    try:
        for key, act in (("gain", set_gain), ("freq", tune)):
            if pmt.dict_has_key(message, pmt.intern(key)):
                act(_number(pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL)))
    except CslError as error:
        warn(str(error))
    except (ValueError, RuntimeError):
        warn(f"ignored the command {pmt.write_string(message)}: send a dict of freq and gain")
    # Even a refusal is answered, so that a sweep can leave that hop out.
    tag()


def _number(value: Any) -> float:
    return float(pmt.to_uint64(value) if pmt.is_uint64(value) else pmt.to_double(value))
