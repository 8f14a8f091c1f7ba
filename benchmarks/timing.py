"""Timing, and the verdict on a ratio."""

import time
from collections.abc import Callable
from typing import TypeVar

Result = TypeVar("Result")


def best_of(repeats: int, work: Callable[[], Result]) -> tuple[float, Result]:
    """The shortest time in seconds, and the work's result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def report_ratio(ratio: float, goal: float, accurate: bool) -> bool:
    reached = ratio >= goal and accurate
    verdict = "met" if reached else "MISSED"
    print(f"  {ratio:.1f} times the peer's speed; the goal of {goal:g} at this accuracy is {verdict}")
    return reached
