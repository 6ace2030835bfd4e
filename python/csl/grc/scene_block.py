# SPDX-License-Identifier: GPL-3.0-or-later
"""Shows in GRC's editor what the simulator would refuse."""

import re
from typing import Any

from .. import csl_python
from .editor import require

_LABELS = {
    "snr_db": "SNR",
    "user_channels": "User Channels",
    "user_bearings": "User Bearings",
    "strong_snr_db": "Strong User",
    "rho": "Antenna Correlation",
    "noise_correlation": "Noise Correlation",
    "gain_spread_db": "Gain Spread",
    "dc_db": "DC",
    "rolloff_db": "Edge Roll-off",
    "floor_slope_db": "Floor Slope",
    "floor_ripple_db": "Floor Ripple",
    "if_bandwidth": "IF Bandwidth",
    "image_db": "Image",
    "gain_steps": "Gain Steps",
    "clip_db": "Rails",
    "nan_periods": "Periods with a NaN",
}


def require_scene(settings: Any, **options: Any) -> bool:
    """For the `asserts` of the Scene Source."""
    if not isinstance(settings, csl_python.settings):
        return True  # that mistake is shown already
    try:
        csl_python.kernel.scene(settings, **options)
    except (TypeError, ValueError) as error:
        text, failure = str(error), error
    else:
        return True

    def fail_again() -> None:
        """Then `require` keeps quiet if a field that cannot be read is to blame."""
        raise failure

    # An emitter's keys are typed as they are, and only fields go by their labels.
    if not isinstance(failure, TypeError):
        text = re.sub(rf"\b({'|'.join(_LABELS)})\b", lambda match: _LABELS[match[0]], text)
    return require(fail_again, f"{text[0].upper()}{text[1:]}.")
