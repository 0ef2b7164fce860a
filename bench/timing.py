"""Timing several things so that a slow moment falls on all of them alike."""

import statistics
from collections.abc import Callable, Sequence


def interleave(trials: Sequence[Callable[[], float]], rounds: int) -> list[float]:
    """Each trial's median over the rounds. Each round starts one trial later."""
    results: list[list[float]] = [[] for _ in trials]
    for first in range(rounds):
        for step in range(len(trials)):
            turn = (first + step) % len(trials)
            results[turn].append(trials[turn]())
    return [statistics.median(values) for values in results]
