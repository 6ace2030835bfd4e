"""One module for each kind of radio. Each holds one subclass of `Radio`, and is found here."""

import functools
import importlib
import pkgutil

from ..interface import Radio


@functools.cache
def kinds() -> tuple[type[Radio], ...]:
    """A module loads its vendor's library only when a radio is opened, so this is quick."""
    names = [f"{__name__}.{module.name}" for module in pkgutil.iter_modules(__path__)]
    for name in names:
        importlib.import_module(name)
    return tuple(kind for kind in Radio.__subclasses__() if kind.__module__ in names)
