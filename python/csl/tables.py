"""Words, numbers and columns, as people read them."""

import math

from .units import format_frequency


class FrequencyColumn:
    """Formats frequencies in one unit, finely enough to tell apart what is `step_hz` apart."""

    def __init__(self, largest_hz: float, step_hz: float, relative: bool) -> None:
        self.name = "From centre" if relative else "Frequency"
        self._sign = "+" if relative else ""
        self._scale, self._unit = (1e6, "MHz") if largest_hz >= 1e6 else (1e3, "kHz")
        self._decimals = max(0, math.ceil(math.log10(self._scale / step_hz)) + 2)

    def format(self, hertz: float) -> str:
        return f"{hertz / self._scale:{self._sign}.{self._decimals}f} {self._unit}"


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Round a share without ever turning sometimes into never or always."""
    if share < 0.00095:
        return "<0.1"
    if share < 0.0995 or 0.995 <= share < 1:
        return f"{min(100 * share, 99.9):.1f}"
    return f"{100 * share:.0f}"


def table(rows: list[list[str]], least_width: int = 0) -> list[str]:
    widths = [
        max(least_width, *(len(row[column]) for row in rows if column < len(row)))
        for column in range(max(map(len, rows)))
    ]
    return [
        "".join(f"  {cell:>{width}}" for cell, width in zip(row, widths, strict=False))
        for row in rows
    ]


def printable(text: str) -> str:
    """A name may hold control characters, and bytes that are not text."""
    return "".join(it if it.isprintable() else ascii(it)[1:-1] for it in text)


def class_text(
    modulation: str | None, symbol_rate_hz: float | None, factor: int | None = None
) -> str:
    """Such as "fsk 9.6 kBd" or "chirp SF7"."""
    if factor is not None:
        return f"{modulation} SF{factor}"
    rate = f" {format_frequency(float(f'{symbol_rate_hz:.3g}'), 'Bd')}" if symbol_rate_hz else ""
    return printable(modulation or "-") + rate
