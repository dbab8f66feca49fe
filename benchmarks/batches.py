"""Two workers against one, and reading a large text model against one a tenth of its size."""

import json
import shutil
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from harness import Row, best_times, dense_model, duration

import refsolve

JOBS = 256
# A figure of 1 is exact proportion. The rest allows for caches and noise.
PROPORTION = 1.5


def run_batch(folder, workers):
    shutil.rmtree(folder / "out", ignore_errors=True)
    command = [sys.executable, "-m", "refsolve", "batch", "jobs.json", "--output", "out"]
    subprocess.run([*command, "--jobs", str(workers)], cwd=folder, check=True, capture_output=True)


def two_workers(folder):
    """Time the whole command, with the start of Python and of each worker."""
    entry = {"model": "random:states=80", "sweep": {"seed": f"1:{JOBS}:{JOBS}"}}
    (folder / "jobs.json").write_text(json.dumps({"digits": 200, "jobs": [entry]}))
    times = best_times({n: partial(run_batch, folder, n) for n in (1, 2)}, seconds=0, rounds=2)
    detail = f"{duration(times[1])}; {duration(times[2])}"
    work = f"A batch of {JOBS} equal jobs"
    return Row(work, times[1] / times[2], 1.7, "one worker / two", detail, at_least=True)


def write_model(path, states):
    generator, rates = dense_model(states)
    if path.suffix == ".csv":
        np.savetxt(path, np.column_stack([generator, rates]), "%.17g", ",")
    else:
        body = ";\n".join(" ".join(map(repr, row)) for row in generator.tolist())
        path.write_text(f"Q = [{body}];\nR = diag({rates.tolist()});\n")
    return path


def peak_memory(path):
    tracemalloc.start()
    try:
        refsolve.load_model(path)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def reading(folder, ending):
    """Compare the cost of each byte at 1000 states and at 316, which has a tenth of the entries."""
    large, small = (write_model(folder / f"{n}.{ending}", n) for n in (1000, 316))
    growth = large.stat().st_size / small.stat().st_size
    jobs = {path: partial(refsolve.load_model, path) for path in (large, small)}
    times = best_times(jobs, seconds=0, rounds=2)
    peaks = {path: peak_memory(path) for path in jobs}
    work = f"Reading a dense .{ending} model, 1000 states"
    for name, costs, shown in (
        ("time", times, duration),
        ("memory", peaks, lambda size: f"{size / 1e6:.0f} MB"),
    ):
        ratio, detail = costs[large] / costs[small], f"{shown(costs[large])}; {shown(costs[small])}"
        yield Row(work, ratio / growth, PROPORTION, f"{name} per byte / 316 states", detail)


def rows():
    with tempfile.TemporaryDirectory() as scratch:
        yield two_workers(Path(scratch))
        for ending in ("csv", "m"):
            yield from reading(Path(scratch), ending)
