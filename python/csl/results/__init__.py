# SPDX-License-Identifier: GPL-3.0-or-later
"""What was found, and sums of it. Nothing here reads or writes a file."""
