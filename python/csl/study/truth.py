"""A scene's truth as the stretches in which each user transmits."""

from dataclasses import dataclass
from typing import Any


@dataclass
class Transmission:
    user: int
    channel: int
    kind: str
    snr_db: float
    first_period: int
    periods: int = 0


def transmissions(scene: Any, periods: int) -> list[Transmission]:
    """In order of their start. One ends when its user falls silent, hops or changes kind."""
    found: list[Transmission] = []
    latest: dict[tuple[int, int, str], Transmission] = {}
    for period in range(periods):
        for user in scene.users(period):
            key = (user["number"], user["channel"], user["kind"])
            if key not in latest or latest[key].first_period + latest[key].periods < period:
                latest[key] = Transmission(*key, user["snr_db"], period)
                found.append(latest[key])
            latest[key].periods += 1
    return found
