"""Time the add-on and an equivalent, its *peer*, alternately, and print a row of a Markdown table."""

import ctypes
import re
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

Work = Callable[[], object]


def _megabytes(name: str) -> float:
    found = re.search(rf"{name}:\s+(\d+) kB", Path("/proc/self/status").read_text())
    return int(found[1]) * 1.024e-3 if found else 0.0


def _peak_growth(work: Work) -> str:
    """Return how far the memory of the whole process, Blender's included, rises. This works only on Linux."""
    if sys.platform != "linux":
        return ""
    # Hand freed memory back first, or the work would reuse it unseen. Then start the high-water mark anew.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _megabytes("VmRSS")
    work()
    return f"{_megabytes('VmHWM') - before:,.0f} MB"


def row(label: str, ours: Work, peer: Work | None = None, *, reset: Work = lambda: None, runs: int = 9) -> None:
    """Print the median times of `ours` and its `peer` after one warm-up, and the peak memory of `ours`."""
    seconds: dict[Work, list[float]] = {work: [] for work in (ours, peer) if work}
    for _ in range(runs + 1):
        for work, taken in seconds.items():
            reset()
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    reset()
    times = [1e3 * statistics.median(taken[1:]) for taken in seconds.values()]
    versus = f"{times[1]:,.1f} ms | {times[1] / times[0]:.2f}×" if peer else " | "
    print(f"| {label} | {times[0]:,.1f} ms | {versus} | {_peak_growth(ours)} |", flush=True)
