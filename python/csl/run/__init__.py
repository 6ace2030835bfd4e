# SPDX-License-Identifier: GPL-3.0-or-later
"""A replay or a live run: builds the flowgraph, owns its outputs, and stops it."""
