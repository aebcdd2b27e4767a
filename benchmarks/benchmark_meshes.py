"""The benchmark's rows for large meshes in three dimensions, which are solved by iteration."""
from functools import partial
from itertools import pairwise
from typing import Callable

import numpy as np
import scipy.sparse as sp

from bench import Bench, Figure, Matrices, faults_of, gigabytes, memory, time_ratio


def million(name: str, bench: Bench) -> list[Figure]:
    rail, half = bench.timed(bench.problem()), bench.timed(bench.problem(name, 50))
    run = bench.timed(bench.problem(name, 100))
    return [time_ratio("time over that of rail 6", run, rail, 8), memory(run, 8),
            time_ratio("time over that of size 50", run, half, 12),
            Figure("memory over that of size 50", "", gigabytes(run) / gigabytes(half), "×", at_most=9)]


def memory_of_a_rank(bench: Bench) -> list[Figure]:
    runs = [bench.ours(bench.problem("cube", 60), ranks) for ranks in (1, 2, 4, 8)]
    peaks = {"mean": [gigabytes(run) / run.ranks for run in runs],
             "largest": [run.largest_rank_bytes / 1e9 for run in runs]}
    return [Figure(f"{kind} peak of a rank on 1, 2, 4 and 8 ranks, and its worst growth",
                   ", ".join(f"{size:.3f}" for size in sizes) + " GB",
                   max(later / earlier for earlier, later in pairwise(sizes)), "×", at_most=1,
                   faults=faults_of(*runs)) for kind, sizes in peaks.items()]


def with_jump(cube: Matrices) -> Matrices:
    """The links between the nodes of the middle eighth conduct 10⁴ times as well."""
    size = cube["A"].shape[0]
    points = round(size ** (1 / 3))
    is_middle = (abs(np.arange(points) - (points - 1) / 2) < points / 4).astype(float)
    inside = sp.diags(np.kron(is_middle, np.kron(is_middle, is_middle)))
    links = inside @ cube["A"] @ inside
    return cube | {"A": cube["A"] + 1e4 * (links - sp.diags(links @ np.ones(size)))}


def with_reaction(flow: Matrices) -> Matrices:
    """It makes the slowest mode and the three next ones unstable."""
    return flow | {"A": flow["A"] + 150 * sp.eye(flow["A"].shape[0])}


def solved(name: str, change: Callable[[Matrices], Matrices], bench: Bench) -> list[Figure]:
    run = bench.ours(bench.changed(bench.problem(name, 60), change))
    return [Figure("time", "", run.seconds, " s", faults=faults_of(run, rounding_level=True))]


ROWS: dict[str, Callable[[Bench], list[Figure]]] = {
    "cube100": partial(million, "cube"),
    "convdiff3d100": partial(million, "convdiff3d"),
    "cube60-ranks": memory_of_a_rank,
    "cube60-jump": partial(solved, "cube", with_jump),
    "convdiff3d60-unstable": partial(solved, "convdiff3d", with_reaction),
}
