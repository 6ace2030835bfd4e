"""Blocks that act on a detection: extract it, signal it, or move away from it."""
