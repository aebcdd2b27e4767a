"""The benchmark's rows for discrete time, a weight on the whole state, reduction and controllers."""
import math
import time
from pathlib import Path
from typing import Callable

import h5py

from bench import Bench, Figure, Matrices, Options, faults_of, memory, speed_over_earlier, time_ratio
from peer import convert_to_mat, run_octave
from runs import Run, complaint_of, progress

TIME_STEP = 1.0
ORDER = 30


def beside_lqr(bench: Bench, change: Callable[[Matrices], Matrices], *options: str) -> tuple[Run, Run]:
    """Both runs read their problem from a file."""
    changed, plain = bench.changed(bench.problem(), change), bench.changed(bench.problem(), dict)
    return bench.timed(changed + options), bench.timed(plain)


def implicit_euler(rail: Matrices) -> Matrices:
    return rail | {"A": rail["E"], "E": rail["E"] - TIME_STEP * rail["A"], "B": TIME_STEP * rail["B"]}


def discrete(bench: Bench) -> list[Figure]:
    return [time_ratio("time of implicit Euler steps over that of lqr",
                       *beside_lqr(bench, implicit_euler, "-discrete"), 1.3)]


def state_weight(bench: Bench) -> list[Figure]:
    run, lqr = beside_lqr(bench, lambda rail: {name: rail[name] for name in "AEB"} | {"Q": rail["E"]})
    return [time_ratio("time with Q = E over that of lqr", run, lqr, 6), memory(run, 5)]


def run_task(bench: Bench, task: str, options: Options) -> Run:
    """For a reduction, the attribute `largest` is the first singular value."""
    path = bench.command.new_file()
    progress(f"mpirun -n 2 ldlcare {task} {' '.join(options)}")
    start = time.perf_counter()
    result = bench.command.launch(2, task, *options, "-output", str(path))
    run = Run(options, 2, result.returncode, time.perf_counter() - start, complaint_of(result), path)
    if run.status == 0:
        with h5py.File(path) as file:
            run.attributes = {"largest": file["singular_values"][0]} if task == "reduce" else {}
        path.unlink()
    return run


def reduction(bench: Bench, problem: Options) -> Run:
    return run_task(bench, "reduce", problem + ("-order", str(ORDER)))


def reduction_faults(run: Run) -> list[str]:
    return [] if run.status == 0 else [f"status {run.status}: {run.complaint}"]


def reduction_against_solve(bench: Bench) -> list[Figure]:
    figures = []
    for equation in ("lyapunov", "lqg"):
        problem = bench.problem(equation=equation)
        run, solve = reduction(bench, problem), bench.timed(problem)
        title = f"time to reduce to order {ORDER} over that of a solve, {equation}"
        figures.append(time_ratio(title, run, solve, 1.8))
        figures[-1].faults = reduction_faults(run) + faults_of(solve)
    return figures


def loops_against_reduction(bench: Bench) -> list[Figure]:
    plant = bench.problem()[:4]
    reduced = reduction(bench, plant)
    figures = []
    for task, options in (("design", ("-equation", "hinf")), ("analyze", ())):
        run = run_task(bench, task, plant + options)
        figures.append(time_ratio(f"time of {' '.join([task, *options])} over that of reduce", run, reduced,
                                  1.5))
        figures[-1].faults = reduction_faults(run) + reduction_faults(reduced)
    return figures


def peer_reduction(bench: Bench, toolbox: Path) -> tuple[float, float]:
    """The seconds and the largest singular value of mess_balanced_truncation; NaN after a failure."""
    exported = bench.command.export(bench.problem(size=5))
    matrices = exported.with_suffix(".mat")
    convert_to_mat(exported, matrices)
    progress("M-M.E.S.S. balanced truncation")
    result = run_octave("time_peer_truncation.m", toolbox, matrices, str(ORDER))
    if result is None:
        return math.nan, math.nan
    seconds, order, _, largest = result
    if int(order) != ORDER:
        progress(f"  it failed: its model has the order {order}")
        return math.nan, math.nan
    return float(seconds), float(largest)


def reduction_against_peer(bench: Bench) -> list[Figure]:
    run = reduction(bench, bench.problem(size=5, equation="lyapunov"))
    faults = reduction_faults(run)
    figures = speed_over_earlier(bench, "reduce", run.options, run, 2)
    if bench.toolbox is None:
        return figures + [Figure("time; MMESS_DIR is not set", "", run.seconds, " s", faults=faults)]
    seconds, largest = peer_reduction(bench, bench.toolbox)
    if not math.isclose(largest, run.number("largest"), rel_tol=1e-6):
        faults.append(f"the largest singular values differ: {run.number('largest'):.8e} and {largest:.8e}")
    figures.append(Figure("speed over mess_balanced_truncation",
                          f"{run.seconds:.2f} s against {seconds:.2f} s",
                          seconds / run.seconds, "×", at_least=20, faults=faults))
    return figures


ROWS: dict[str, Callable[[Bench], list[Figure]]] = {
    "rail6-discrete": discrete,
    "rail6-state-weight": state_weight,
    "rail6-reduce": reduction_against_solve,
    "rail6-loops": loops_against_reduction,
    "rail5-reduce": reduction_against_peer,
}
