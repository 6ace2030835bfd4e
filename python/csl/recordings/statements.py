# SPDX-License-Identifier: GPL-3.0-or-later
"""The rate and centre among named values: a sidecar's, a preamble's or a MATLAB file's."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

from ..units import parse_duration, parse_frequency
from . import limits
from .parts import Mark, Part

_KEYS = {
    "rate": r"fs|sr|rate|samp(le|ling)?(rate|freq(uency)?)",
    "interval": r"xdelta|sampl(e|ing)(interval|period)",
    "center": r"fc|cent(er|re)(freq(uency)?)?|inputcenter",
}
_LINE = re.compile(
    r"[\W_]*(?P<key>[a-z][a-z _]{1,30}?) *(?:[(\[](?P<unit>[\wµ/]{1,5})[)\]])?[\s\"]*[=:,;\t ]"
    r"[\s\",;]*(?P<number>[-+]?\d[\d.]*(?:e[-+]?\d+)?)[\s\",;]*(?P<tail>[a-zµ/]{0,5})[\s\",;]*",
    re.IGNORECASE,
)
# A smaller number is more likely in kHz or MHz, so it is left for the user to state.
_LEAST_HERTZ = 1000


def in_lines(lines: Iterable[str]) -> Iterator[tuple[str, float]]:
    """Yield the values of lines such as `sample_rate=500000` or `Sample Rate (MHz), 2.4`."""
    for line in lines:
        if len(line) < 200 and (match := _LINE.fullmatch(line.strip())):
            parse = parse_duration if _meaning(match["key"]) == "interval" else parse_frequency
            with suppress(ValueError):
                yield match["key"], parse(match["number"] + (match["tail"] or match["unit"] or ""))


def apply(part: Part, values: Iterable[tuple[str, float]], origin: str) -> None:
    """Give the part the rate and centre that the values agree on. `origin` takes the key as {}."""
    found: dict[str, dict[float, str]] = {"rate": {}, "center": {}}
    for key, value in values:
        meaning = _meaning(key)
        if meaning == "interval" and value > 0:
            meaning, value = "rate", float(f"{1 / value:.10g}")
        if meaning in found and _LEAST_HERTZ <= value <= limits.HERTZ:
            found[meaning][value] = key
    stated = {}
    for meaning, offers in found.items():
        if len(offers) == 1:
            ((stated[meaning], key),) = offers.items()
            part.origins[meaning] = origin.replace("{}", key)
        elif offers:
            part.doubts[meaning] = f"{' and '.join(offers.values())} disagree"
    rate = stated.get("rate", part.marks[0].rate)
    part.marks = [Mark(rate=rate, center=stated.get("center"))]


def _meaning(key: str) -> str | None:
    plain = re.sub(r"[ _]|hz$", "", key.rpartition(".")[2].lower())
    return next((name for name, keys in _KEYS.items() if re.fullmatch(keys, plain)), None)
