# SPDX-License-Identifier: GPL-3.0-or-later
"""What the block definitions in grc/ call, both in the editor and in generated programs.

Nothing else should import this: it changes how an uncaught CslError is printed.
"""

from .editor import (
    is_blank,
    names_block,
    ports,
    require,
    require_fields,
    require_settings,
    require_sizes,
)
from .running import fixed, print_mistakes_plainly
from .settings_block import channels_label, period_label, retuned, sampler_from, settings_value

__all__ = [
    "channels_label",
    "fixed",
    "is_blank",
    "names_block",
    "period_label",
    "ports",
    "require",
    "require_fields",
    "require_settings",
    "require_sizes",
    "retuned",
    "sampler_from",
    "settings_value",
]

print_mistakes_plainly()
