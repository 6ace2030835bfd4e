"""What the paper says of its detection figures, as pairs of curves that can be compared."""

import math
from dataclasses import dataclass

from .paper_figures import (
    COMPARED,
    LONG_M0,
    LONG_M1,
    LONG_SUM,
    M0,
    M1,
    PROPOSED,
    SUM,
    TMA,
    TSA,
    V0,
    V1,
    V2,
)
from .sweep import Curve

Pairs = tuple[tuple[Curve, Curve], ...]


@dataclass(frozen=True)
class Claim:
    """In each pair the first has the higher Pd, averaged over the points inside `between`.

    A trend instead compares the first at the figure's first point with the second at its last.
    """

    text: str
    pairs: Pairs
    between: tuple[float, float] = (-math.inf, math.inf)
    is_trend: bool = False


def _falls(cause: str) -> Claim:
    return Claim(f"Pd falls with {cause}", tuple((each, each) for each in COMPARED), is_trend=True)


_IN_EVERY_FIGURE = (
    Claim("Every proposed method beats tsaCSL", tuple((each, TSA) for each in PROPOSED)),
    Claim("Every proposed method beats tmaCSL", tuple((each, TMA) for each in PROPOSED)),
    Claim("vCSLACC is best without noise (r=2)", ((V2, V0), (V2, V1))),
    Claim("mCSLACC is better without noise (r=1)", ((M1, M0),)),
)

CLAIMS: dict[int, tuple[Claim, ...]] = {
    3: (
        _falls("compression"),
        *_IN_EVERY_FIGURE,
        Claim("mCSLSACC beats mCSLACC r=1", ((SUM, M1),)),
    ),
    4: (
        _falls("the number of users"),
        *_IN_EVERY_FIGURE,
        Claim("mCSLSACC beats mCSLACC r=0", ((SUM, M0),)),
    ),
    5: (
        *_IN_EVERY_FIGURE[:3],
        Claim("mCSLSACC beats mCSLACC r=1 at both times", ((SUM, M1), (LONG_SUM, LONG_M1))),
        Claim("mCSLSACC beats mCSLACC r=0 at both times", ((SUM, M0), (LONG_SUM, LONG_M0))),
        Claim("vCSLACC beats the like case of mCSLACC", ((V0, M0), (V2, M1))),
        Claim(
            "Below −14 dB, mCSLSACC at ST=2 beats vCSLACC r=2", ((LONG_SUM, V2),), (-math.inf, -14)
        ),
        Claim(
            "Below −16 dB, mCSLACC r=1 at ST=2 beats vCSLACC r=2",
            ((LONG_M1, V2),),
            (-math.inf, -16),
        ),
        Claim(
            "Above −14 dB, vCSLACC r=2 beats both at ST=2",
            ((V2, LONG_SUM), (V2, LONG_M1)),
            (-14, math.inf),
        ),
    ),
}
