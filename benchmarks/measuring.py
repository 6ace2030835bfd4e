"""The workload, timing and tables that the benchmarks share."""

import dataclasses
import os
import statistics
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence

WORKLOAD = {
    "antennas": 4,
    "channels": 64,
    "segment_length": 256,
    "segments": 1024,
    "compression": 4,
}
WORKLOAD_SNR_DB = 6.7  # three users, each 20 dB over the noise in its channel


@dataclasses.dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mb: float


def run_process(command: Sequence[object]) -> Cost:
    """What a whole process costs, from start to exit."""
    started = time.perf_counter()
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"this failed: {command}")
    seconds = time.perf_counter() - started
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def median_seconds(call: Callable[[], object], budget: float = 0.5) -> float:
    """The median time of a call, repeated for about `budget` seconds after one to warm up."""
    call()
    times: list[float] = []
    while len(times) < 3 or sum(times) < budget:
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median_high(times)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time as the rows are measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        cells = (_number(cell) if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
