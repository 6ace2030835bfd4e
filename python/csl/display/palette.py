"""The display's colours. Warm is occupied, cold is idle, green is free and grey is unknown."""

import numpy as np
import numpy.typing as npt

BACKGROUND = "#0d1117"
PANEL = "#161b22"
LINE = "#30363d"
TEXT = "#e6edf3"
MUTED = "#8b949e"
IDLE = "#24466e"
OCCUPIED = "#c8702a"
UNKNOWN = "#6e7681"
FREE = "#3fb950"
CAUTION = "#e3b341"
FAULT = "#f85149"
FLOOR = "#79c0ff"
THRESHOLD = "#ff7b72"
PEAK = "#d2a8ff"
CHOSEN = "#39ffe2"
KINDS = {"burst": "#ffffff", "steady": "#a5d6ff", "artefact": "#9aa4ae"}

SHADES = 127
_RAMP = {
    0.0: (10, 20, 46),
    0.2: (28, 62, 128),
    0.4: (128, 52, 148),
    0.6: (226, 84, 62),
    0.8: (255, 172, 52),
    1.0: (255, 248, 200),
}
_UNKNOWN_RAMP = {0.0: (84, 88, 94), 1.0: (225, 225, 225)}


def ink(text: str, colour: str) -> str:
    return f'<span style="color: {colour}">{text}</span>'


def waterfall_colours() -> npt.NDArray[np.uint8]:
    """Entry 0 is for what was not sensed; then come the levels, and the same when unknown."""
    places = np.linspace(0, 1, SHADES)
    ramps = [
        np.stack(
            [np.interp(places, list(ramp), part) for part in zip(*ramp.values(), strict=True)], 1
        )
        for ramp in (_RAMP, _UNKNOWN_RAMP)
    ]
    return np.concatenate([[(0, 0, 0)], *ramps, [(0, 0, 0)]]).astype(np.uint8)
