"""What the benchmarks share: a timer, and a line of results against a target."""

import statistics
import time


def seconds(work, repeat=1):
    """The median time of `work(i)` over `repeat` calls."""
    times = []
    for index in range(repeat):
        start = time.perf_counter()
        work(index)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def show(label, measured, target="", met=True):
    verdict = "" if not target else f"  target {target}: {'met' if met else 'MISSED'}"
    print(f"{label:<58} {measured}{verdict}", flush=True)


def show_ratio(label, ours, baseline, target):
    measured = f"{1e3 * ours:9.4f} ms {baseline / ours:7.1f}x"
    show(label, measured, f"{target}x", baseline / ours >= target)
