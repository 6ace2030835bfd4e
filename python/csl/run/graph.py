"""Runs a flowgraph and hands its reports to Python, in order and without losing the last."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from ..csl_python import pop_signals, report_queue
from ..errors import CslError
from ..results.report import Report
from ..results.signal import Signal
from .outputs import Outputs

_POLL_SECONDS = 0.02
_STOP_SECONDS = 0.7
# After an interrupt: to drain the stream, and then for the blocks to stop. The second of each is
# for when a block of an output has files to finish.
_FINISH_SECONDS = (0.3, 10.0)
_LEAVE_SECONDS = (0.2, 5.0)
_MOST_SIGNALS = 4096

_abandoned: list[threading.Thread] = []


def is_any_abandoned() -> bool:
    """Tell whether a stopped flowgraph is still in a long library call, which exit waits for."""
    return any(waiter.is_alive() for waiter in _abandoned)


def run(
    top_block: Any,
    sensor: Any,
    outputs: Outputs,
    stop: threading.Event,
    *,
    samples: Any,
    sources: Sequence[Any],
    finish: Callable[[], None],
    amend: Callable[[Report], Report],
) -> None:
    """Start the flowgraph and feed the outputs, until it ends or `stop` is set.

    The sensor waits while they are slow, so memory stays flat. Any thread may call this.

    samples: the full-rate source, after which the outputs may add blocks.
    sources: other blocks whose error() is raised, like the sensor's, as a CslError.
    finish: called when `stop` is set, to end the stream at its source and let it drain.
    amend: sees each report first.
    """
    queue = report_queue()
    sensor.set_report_queue(queue)
    signals = report_queue(_MOST_SIGNALS)
    added = outputs.connect(top_block, samples, sensor)
    sources = [*sources, *added]
    if outputs.takes_signals:
        sensor._set_signal_queue(signals, outputs.takes_events)
    ended = threading.Event()

    def wait() -> None:
        top_block.wait()
        ended.set()
        queue.close()  # wakes the reader, which can still take what is queued

    waiter = threading.Thread(target=wait, daemon=True)

    def pump_one(timeout: float) -> bool:
        fields = queue.pop(timeout=timeout)
        if fields is not None:
            outputs.write(amend(Report(**fields)))
        found = [(event, Signal(**signal)) for event, signal in pop_signals(signals)]
        outputs.write_signals(found)
        return fields is not None or bool(found)

    def pump_while_running(seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not ended.is_set() and time.monotonic() < deadline:
            pump_one(_POLL_SECONDS)

    try:
        top_block.start()
    except RuntimeError as error:
        raise CslError(f"the flowgraph could not start: {error}") from error
    waiter.start()
    try:
        while not ended.is_set() and not stop.is_set():
            pump_one(_POLL_SECONDS)
            # One block's fault need not end the others, such as a source that waits for input.
            if sensor.error() or any(block.error() for block in sources):
                pump_while_running(_STOP_SECONDS)
                break
        if not ended.is_set():
            finish()
            pump_while_running(_FINISH_SECONDS[bool(added) and stop.is_set()])
        top_block.stop()
        pump_while_running(_LEAVE_SECONDS[bool(added)] if stop.is_set() else math.inf)
        while pump_one(0.0):
            pass
    finally:
        queue.close()
        signals.close()
        top_block.stop()
        waiter.join(_POLL_SECONDS if stop.is_set() else None)
        if waiter.is_alive():
            _abandoned.append(waiter)
    outputs.write_signals([], is_last=True)
    for block in (*sources, sensor):
        if block.error():
            raise CslError(block.error())
