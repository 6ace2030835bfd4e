"""The part of gr-uhd's `command` messages that our sources obey, and the tags that answer."""

from collections.abc import Callable
from fractions import Fraction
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


def tag_stream(block: Any, ports: int, when: Fraction, rate: float, center: float) -> None:
    """Tag a source's next sample as gr-uhd would, and as one that needs no settling."""
    whole, fraction = divmod(when, 1)
    tags = {
        "rx_time": pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(float(fraction))),
        "rx_rate": pmt.from_double(rate),
        "rx_freq": pmt.from_double(center),
        "csl_settled": pmt.PMT_T,
    }
    for port in range(ports):
        for key, value in tags.items():
            block.add_item_tag(port, block.nitems_written(port), pmt.intern(key), value)


def _number(value: Any) -> float:
    return float(pmt.to_uint64(value) if pmt.is_uint64(value) else pmt.to_double(value))
