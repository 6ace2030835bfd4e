"""Runs a flowgraph and hands its reports to Python, in order and without losing the last."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from ..csl_python import pop_signals, report_queue
from ..errors import CslError
from ..report import Report
from ..signals.signal import Signal
from . import interrupts
from .fan_out import Outputs

_POLL_SECONDS = 0.02
_STOP_SECONDS = 0.7
# After an interrupt: to drain the stream, and then for the blocks to stop, if no block of an
# output has files to finish and if one has.
_FINISH_SECONDS = 0.3
_LEAVE_SECONDS = (0.2, 5.0)
_MOST_SIGNALS = 4096


def run(
    top_block: Any,
    sensor: Any,
    write: Callable[[Report], None],
    *,
    stop: threading.Event | None = None,
    sources: Sequence[Any] = (),
    tick: Callable[[], None] | None = None,
    finish: Callable[[], None] | None = None,
    outputs: Outputs | None = None,
    samples: Any = None,
) -> None:
    """Start the flowgraph and call write(report) until it ends or `stop` is set.

    The sensor waits while write is slow, so memory stays flat. Any thread may call this.

    sources: other blocks whose error() is raised, like the sensor's, as a CslError.
    tick: called after each report, and many times a second when there is none.
    finish: called when `stop` is set, to end the stream at its source and let it drain.
    outputs: take the signals, and may add blocks after `samples`, the full-rate source.
    """
    stop = stop or threading.Event()
    queue = report_queue()
    sensor.set_report_queue(queue)
    signals = report_queue(_MOST_SIGNALS)
    added = outputs.connect(top_block, samples, sensor) if outputs is not None else []
    sources = [*sources, *added]
    if outputs is not None and outputs.takes_signals:
        sensor._set_signal_queue(signals)
    ended = threading.Event()

    def wait() -> None:
        top_block.wait()
        ended.set()
        queue.close()  # wakes the reader, which can still take what is queued

    waiter = threading.Thread(target=wait, daemon=True)

    def pump_one(timeout: float) -> bool:
        fields = queue.pop(timeout=timeout)
        if fields is not None:
            write(Report(**fields))
        found = [Signal(**signal) for signal in pop_signals(signals)]
        if outputs is not None:
            outputs.write_signals(found)
        if tick is not None:
            tick()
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
        if finish is not None and not ended.is_set():
            finish()
            pump_while_running(_FINISH_SECONDS)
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
            interrupts.leave_without_waiting(waiter.is_alive)
    if outputs is not None:
        outputs.write_signals([], is_last=True)
    for block in (*sources, sensor):
        if block.error():
            raise CslError(block.error())
