"""Finds what is wrong with an installation. It starts without GNU Radio and the bindings."""

from .importing import explain

__all__ = ["explain"]
