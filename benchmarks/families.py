#!/usr/bin/python3
"""Times the regulator, the filter and the reduction of each family of plants at two sizes, on one rank.

The default method may take 3 times as long as the best, and ten times the size 30 times as long. The exit
status is 1 if one takes longer, or fails. Plants of high rank are only reported.
"""
import argparse
import fnmatch
import math
import multiprocessing
import sys
import time
from multiprocessing.connection import Connection
from pathlib import Path

import plants
from runs import print_heading, print_row

FAMILIES = plants.STABLE | plants.NOT_STABLE | plants.HIGH_RANK
TASKS = ("regulator", "filter", "reduce")
RIVALS = ("radi", "projection", "newton")
# A controller for nine unstable modes needs more than the usual 12 states.
ORDERS = {"kuramoto": 24}
# Shorter times are mostly noise.
LEAST_SECONDS = 0.2


def work(name: str, size: int, task: str, method: str, pipe: Connection) -> None:
    import ldlcare
    plant = FAMILIES[name](size)
    ldlcare.solve([[-1.0]], [[1.0]], [[1.0]])  # starts MPI
    pipe.send(None)
    start = time.perf_counter()
    try:
        if task == "reduce":
            equation = "lyapunov" if name in plants.STABLE else "lqg"
            ldlcare.reduce(**plant, equation=equation, order=ORDERS.get(name, 12), method=method,
                           progress=False)
        else:
            ldlcare.solve(**plant, dual=task == "filter", method=method, progress=False)
        pipe.send(time.perf_counter() - start)
    except (ldlcare.ConvergenceError, ldlcare.InputError) as error:
        if method == "auto":
            print(f"{name} {size} {task}: {error}", file=sys.stderr)
        pipe.send(math.inf)


def seconds_of(name: str, size: int, task: str, method: str, limit: float) -> float:
    """Infinity for a run that fails or reaches the limit."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=work, args=(name, size, task, method, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(limit):
            process.kill()
        return float(ours.recv())
    except EOFError:
        return math.inf
    finally:
        process.join()


def faults_of(name: str, task: str, sizes: list[int], seconds: list[float]) -> list[str]:
    faults = [f"no answer at {size}" for size, taken in zip(sizes, seconds) if math.isinf(taken)]
    if faults:
        return faults
    if seconds[-1] > 3 * sizes[-1] / sizes[0] * max(seconds[0], LEAST_SECONDS):
        faults.append("it grows too fast")
    for size, taken in zip(sizes, seconds):
        if taken > 3 * LEAST_SECONDS:
            faults += [f"{rival} is over 3 times as fast at {size}" for rival in RIVALS
                       if seconds_of(name, size, task, rival, taken / 3) < taken / 3]
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog="families: " + ", ".join(FAMILIES))
    parser.add_argument("families", nargs="*", default=["*"], help="names or patterns such as 'beam*'")
    parser.add_argument("--sizes", type=int, nargs="+", default=[2500, 25000])
    parser.add_argument("--limit", type=float, default=120, help="seconds for one run (120)")
    parser.add_argument("--package", type=Path, default=Path(__file__).resolve().parents[1] / "build/python",
                        help="the folder that holds the Python package")
    arguments = parser.parse_args()
    sys.path.insert(0, str(arguments.package))
    names = [name for name in FAMILIES
             if any(fnmatch.fnmatch(name, pattern) for pattern in arguments.families)]
    if not names:
        parser.error("no family has such a name")

    print_heading("Seconds", "Family", "Task", *(f"n ≈ {size}" for size in arguments.sizes), "Verdict")
    all_well = True
    for name in names:
        sizes = [size for size in arguments.sizes if name not in plants.FOURTH_ORDER or size <= 10_000]
        for task in TASKS if sizes else ():
            seconds = [seconds_of(name, size, task, "auto", arguments.limit) for size in sizes]
            faults = [] if name in plants.HIGH_RANK else faults_of(name, task, sizes, seconds)
            all_well &= not faults
            cells = [f"{taken:.2f}" for taken in seconds] + [""] * (len(arguments.sizes) - len(sizes))
            verdict = "high rank" if name in plants.HIGH_RANK else "; ".join(faults) or "met"
            print_row(name, task, *cells, verdict)
    return 0 if all_well else 1


if __name__ == "__main__":
    sys.exit(main())
