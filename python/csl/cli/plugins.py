"""How a feature's flags and outputs join `sense`, `live` and `batch`.

Its module may define add_arguments(parser), sensor_options(args, settings), needs_samples(args)
and open_output(args, run). With IN_BATCH = True, `batch` takes its flags too.
"""

import argparse
import dataclasses
import importlib
import importlib.util
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..reports.writer import Writer

if TYPE_CHECKING:
    from ..recordings import Recording

_MODULES = ("bearing_options", "extract_options", "store_options")


@dataclasses.dataclass(frozen=True)
class Run:
    """What an output may want to know before the first report."""

    settings: Any
    description: Sequence[tuple[str, str]] = ()  # labelled lines about the source
    stop: threading.Event | None = None
    recording: "Recording | None" = None  # None when live

    @property
    def first_sample(self) -> int:
        """The recording's index of the stream's first sample."""
        return self.recording.first_sample if self.recording else 0


def _hooks(name: str, is_batch: bool) -> Iterator[Callable[..., Any]]:
    for module_name in _MODULES:
        if importlib.util.find_spec(f".{module_name}", __package__) is None:
            continue
        module = importlib.import_module(f".{module_name}", __package__)
        if hasattr(module, name) and (not is_batch or getattr(module, "IN_BATCH", False)):
            yield getattr(module, name)


def _is_batch(args: argparse.Namespace) -> bool:
    return getattr(args, "is_batch", False)


def add_arguments(parser: argparse.ArgumentParser, is_batch: bool = False) -> None:
    parser.set_defaults(is_batch=is_batch)
    for add in _hooks("add_arguments", is_batch):
        add(parser)


def sensor_options(args: argparse.Namespace, settings: Any) -> dict[str, Any]:
    hooks = _hooks("sensor_options", _is_batch(args))
    return {key: value for hook in hooks for key, value in hook(args, settings).items()}


def needs_samples(args: argparse.Namespace) -> bool:
    return any(hook(args) for hook in _hooks("needs_samples", _is_batch(args)))


def open_outputs(args: argparse.Namespace, run: Run) -> Iterator[Writer]:
    for hook in _hooks("open_output", _is_batch(args)):
        if (writer := hook(args, run)) is not None:
            yield writer
