#!/usr/bin/python3
"""The benchmark's rows for the Python package. Run with a problem file, it is the program that they time."""
import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import scipy.sparse

from bench import TOLERANCE, Bench, Figure, faults_of, trace_faults
from runs import default_threads_environment, progress

REPEATS = 50


def read_matrices(path: str) -> dict[str, Any]:
    def matrix(entry: Any) -> Any:
        if isinstance(entry, h5py.Dataset):
            return entry[()]
        parts = tuple(entry[part][()] for part in ("data", "indices", "indptr"))
        return scipy.sparse.csr_matrix(parts, shape=tuple(entry.attrs["shape"]))

    with h5py.File(path) as file:
        return {name: matrix(file[name]) for name in "AEBCQR" if name in file}


def time_calls(path: str, repeats: int) -> None:
    """Prints the median time of a call. The first call starts MPI, and its time includes the import."""
    matrices = read_matrices(path)
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        import ldlcare
        solution = ldlcare.solve(**matrices, equation="lqr", progress=False)
        times.append(time.perf_counter() - start)
    print(json.dumps({"seconds": statistics.median(times), "res1": solution.res1,
                      "trace": solution.trace_BXB}))


def in_python(bench: Bench, problem: Path, repeats: int) -> tuple[dict[str, float], list[str]]:
    """What time_calls printed in a fresh interpreter, and the faults."""
    progress(f"ldlcare.solve in Python, {repeats} times")
    environment = default_threads_environment() | {"PYTHONPATH": str(bench.command.path.parent / "python")}
    result = subprocess.run([sys.executable, __file__, str(problem), str(repeats)], env=environment,
                            check=False, capture_output=True, text=True)
    if result.returncode != 0:
        return dict.fromkeys(("seconds", "trace"), float("nan")), [result.stderr.strip().rpartition("\n")[2]]
    found = json.loads(result.stdout)
    return found, [] if found["res1"] <= TOLERANCE else [f"res1 is {found['res1']:.1e}"]


def against_command(case: tuple[str, int, str], bench: Bench) -> list[Figure]:
    problem = bench.command.export(bench.problem(*case))
    run = bench.timed(("-problem", str(problem), "-equation", "lqr"), ranks=1)
    found, faults = in_python(bench, problem, 1)
    return [Figure("time of import and call, over that of the command on 1 rank",
                   f"{found['seconds']:.2f} s against {run.seconds:.2f} s", found["seconds"] / run.seconds,
                   "×", at_most=1.1, faults=faults_of(run) + (faults or trace_faults(run, found["trace"])))]


def small_equation(bench: Bench) -> list[Figure]:
    problem = bench.command.export(("-model", "convdiff", "-size", "3", "-equation", "lqr"))
    found, faults = in_python(bench, problem, REPEATS)
    return [Figure("time of a call with n = 9", f"the median of {REPEATS}", 1e3 * found["seconds"], " ms",
                   at_most=10, faults=faults)]


ROWS: dict[str, Callable[[Bench], list[Figure]]] = {
    "python-rail5": partial(against_command, ("rail", 5, "lqr")),
    "python-small": small_equation,
}

if __name__ == "__main__":
    time_calls(sys.argv[1], int(sys.argv[2]))
