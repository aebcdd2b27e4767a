"""The benchmark's rows for a finite horizon and a held input."""
import math
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
import scipy.io

from bench import Bench, Figure, faults_of, time_ratio
from peer import convert_to_mat, run_octave
from runs import progress

HORIZON, TIMES = "4500", "90"
OVER_HORIZON = ("-horizon", HORIZON, "-times", TIMES)


def beside_lqr(bench: Bench) -> list[Figure]:
    plain = bench.problem()
    return [time_ratio(f"time with {' '.join(more)} over that of lqr", bench.timed(plain + more),
                       bench.timed(plain), 2) for more in (OVER_HORIZON, ("-hold", "20"))]


def peer_gain(toolbox: Path, matrices: Path, method: str, patience: float | None) -> tuple[float, Any]:
    """Its seconds and K at time 0. They are infinite if it fails, or takes longer than the patience."""
    gain = matrices.with_suffix(".K.mat")
    progress(f"M-M.E.S.S. {method}")
    result = run_octave("time_peer_horizon.m", toolbox, matrices, method, HORIZON, TIMES, str(gain.resolve()),
                        patience=patience)
    return (float(result[0]), scipy.io.loadmat(gain)["K"]) if result else (math.inf, None)


def against_peer(bench: Bench) -> list[Figure]:
    problem = bench.problem(size=2)
    run = bench.command.solve(2, problem + OVER_HORIZON)
    if bench.toolbox is None or run.status != 0:
        return [Figure("time; MMESS_DIR is not set", "", run.seconds, " s", faults=faults_of(run))]
    exported = bench.command.export(problem)
    matrices = exported.with_suffix(".mat")
    convert_to_mat(exported, matrices)
    seconds, K = peer_gain(bench.toolbox, matrices, "splitting", None)
    other = peer_gain(bench.toolbox, matrices, "bdf", seconds + 5 if K is not None else None)
    seconds, K = other if other[0] < seconds else (seconds, K)
    if K is None:
        return [Figure("time", "", run.seconds, " s", faults=["the peer failed"])]
    whole = bench.command.solve(1, problem + ("-horizon", HORIZON, "-times", "1", "-care_type", "schur"))
    with h5py.File(run.file) as ours, h5py.File(whole.file) as exact:
        errors = [np.linalg.norm(gain - exact["K"][()]) / np.linalg.norm(exact["K"])
                  for gain in (ours["K"], K)]
    measured = f"{run.seconds:.2f} s against {seconds:.2f} s; K is off by {errors[0]:.0e} and {errors[1]:.0e}"
    return [Figure("speed over the faster method of M-M.E.S.S.", measured, seconds / run.seconds, "×",
                   at_least=100, faults=faults_of(run) + ["less accurate"] * int(errors[0] > errors[1]))]


ROWS: dict[str, Callable[[Bench], list[Figure]]] = {"rail6-horizon": beside_lqr,
                                                    "rail2-horizon": against_peer}
