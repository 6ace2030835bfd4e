# SPDX-License-Identifier: GPL-3.0-or-later
"""Every writer of results, and the block that holds it."""
