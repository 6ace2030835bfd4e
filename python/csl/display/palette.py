"""The display's colours. Warm is occupied, cold is idle and green is free."""

import numpy as np
import numpy.typing as npt

from .panorama import Floats

BACKGROUND = "#0d1117"
PANEL = "#161b22"
TEXT = "#e6edf3"
MUTED = "#8b949e"
IDLE = "#35608f"
OCCUPIED = "#ff9a3c"
FREE = "#3fb950"
CAUTION = "#e3b341"
FAULT = "#f85149"

UNSEEN_RGB = (13, 17, 23)
# Red, green and blue at so many dB over the floor.
_IDLE_RAMP = {-3: (16, 30, 54), 0: (22, 44, 78), 3: (44, 88, 140), 15: (110, 160, 215)}
_OCCUPIED_RAMP = {0: (190, 62, 48), 8: (244, 120, 40), 16: (255, 180, 66), 30: (255, 246, 196)}


def history_colours(excess_db: Floats, share: Floats) -> npt.NDArray[np.uint8]:
    """Return a colour for each channel, from its level over the floor and its share occupied."""
    seen = np.isfinite(excess_db)
    idle, occupied = (
        np.stack(
            [
                np.interp(np.where(seen, excess_db, 0), list(ramp), part)
                for part in zip(*ramp.values(), strict=True)
            ],
            axis=-1,
        )
        for ramp in (_IDLE_RAMP, _OCCUPIED_RAMP)
    )
    # Even one period of a row must show, yet less than a steady signal.
    weight = np.where(share > 0, 0.25 + 0.75 * share, 0)[:, None]
    blend = idle + weight * (occupied - idle)
    return np.where(seen[:, None], blend, UNSEEN_RGB).astype(np.uint8)
