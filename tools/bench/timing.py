"""Timing ours and a peer in turn, as a row of a Markdown table."""

import statistics
import time
import tracemalloc
from collections.abc import Callable

Work = Callable[[], object]


def row(label: str, ours: Work, peer: Work | None = None, *, reset: Work = lambda: None, runs: int = 7) -> None:
    """Print medians after one warm-up, and the peak of what Python and NumPy allocate for ours."""
    seconds: dict[Work, list[float]] = {work: [] for work in (ours, peer) if work}
    for _ in range(runs + 1):
        for work, taken in seconds.items():
            reset()
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    reset()
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    times = [1e3 * statistics.median(taken[1:]) for taken in seconds.values()]
    versus = f"{times[1]:,.1f} ms | {times[1] / times[0]:.2f}×" if peer else " | "
    print(f"| {label} | {times[0]:,.1f} ms | {versus} | {peak / 1e6:,.1f} MB |", flush=True)
