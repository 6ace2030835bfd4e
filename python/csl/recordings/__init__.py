# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading and writing IQ recordings.

One parser per format reduces a file to a `parts.Part`: where its samples lie and what it says
about them. `open_recording` joins the parts, and the compiled reader streams the samples.
"""

from .opening import open_recording
from .reader import read_samples
from .recording import Recording

__all__ = ["Recording", "open_recording", "read_samples"]
