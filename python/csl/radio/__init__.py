"""Radios: the source blocks, the interface that they share, and a live run round any of them."""
