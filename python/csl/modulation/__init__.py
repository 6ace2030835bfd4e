# SPDX-License-Identifier: GPL-3.0-or-later
"""What a signal is: its modulation, its symbol rate, and its audio."""
