"""Timing for the benchmarks. Every figure is a ratio within one run, since machines are noisy."""

import time
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Row:
    """One measured figure and its target."""

    work: str
    measured: float
    target: float
    unit: str
    detail: str
    at_least: bool = False

    @property
    def met(self):
        return self.measured >= self.target if self.at_least else self.measured <= self.target

    def __str__(self):
        sign, mark = "≥" if self.at_least else "≤", "" if self.met else " **missed**"
        shown = f"{self.measured:.0f}" if self.measured >= 100 else f"{self.measured:.2g}"
        target = f"{sign} {self.target:g}"
        return f"| {self.work} | {self.unit} | {target} | {shown}{mark} | {self.detail} |"


def best_times(jobs, seconds=3.0, rounds=3):
    """Run the jobs in turn, again and again, and return the shortest time of each."""
    best = dict.fromkeys(jobs, np.inf)
    deadline = time.perf_counter() + seconds
    while rounds > 0 or time.perf_counter() < deadline:
        rounds -= 1
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def dense_model(states, seed=1):
    """Return Q and the rates: uniform jumps, and equally many up and down speeds in (0.5, 1.5)."""
    random = np.random.default_rng(seed)
    generator = random.random((states, states))
    np.fill_diagonal(generator, 0)
    np.fill_diagonal(generator, -generator.sum(axis=1))
    signs = np.where(np.arange(states) < states // 2, 1, -1)
    return generator, (random.random(states) + 0.5) * signs
