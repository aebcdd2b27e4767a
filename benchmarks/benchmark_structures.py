"""The benchmark's rows for structures, whose residual may end at the level of rounding."""
from functools import partial
from typing import Any, Callable

import numpy as np
import scipy.sparse as sp

from bench import Bench, Figure, Matrices, faults_of, memory, speed_over_peer, stability_share, time_ratio
from peer import second_order_parts


def structure_of(beam: Matrices) -> Matrices:
    half = beam["A"].shape[0] // 2
    return second_order_parts(beam) | {"B": beam["B"][half:], "C": beam["C"][:, :half]}


def with_dampers(beam: Matrices) -> Matrices:
    """Dashpots to the ground at five places."""
    structure = structure_of(beam)
    dampers = np.zeros(structure["mass"].shape[0])
    dampers[np.linspace(len(dampers) / 4, len(dampers) - 1, 5).astype(int)] = 0.5
    return structure | {"damping": structure["damping"] + sp.diags(dampers)}


def spinning(beam: Matrices) -> Matrices:
    """Coriolis forces of a rotation about the beam's axis, at about half of its lowest frequency."""
    structure = structure_of(beam)
    turn = sp.kron(sp.eye(structure["mass"].shape[0] // 3), [[0, 0, 0], [0, 0, -1], [0, 1, 0]])
    return structure | {"damping": structure["damping"] + 0.5 * structure["mass"] @ turn}


def shuffled(beam: Matrices) -> Matrices:
    order = np.random.default_rng(1).permutation(beam["A"].shape[0])
    return {"A": beam["A"][order][:, order], "E": beam["E"][order][:, order], "B": beam["B"][order],
            "C": beam["C"][:, order]}


def on_a_slide(beam: Matrices) -> Matrices:
    """The clamp is a mass that is free to move across the beam, which gives two rigid-body modes."""
    structure = structure_of(beam)
    size = structure["mass"].shape[0]
    relative: Any = sp.hstack([sp.eye(size), -sp.kron(np.ones((size // 3, 1)), np.eye(3)[:, 1:])]).tocsr()
    stiffness = relative.T @ structure["stiffness"] @ relative
    stiffness = (stiffness + stiffness.T).tocsr() / 2
    stiffness.data[abs(stiffness.data) < 1e-12 * abs(stiffness.data).max()] = 0
    stiffness.eliminate_zeros()
    mass = sp.block_diag([structure["mass"], sp.eye(2)])
    return {"mass": mass, "damping": 0.005 * mass + 0.002 * stiffness, "stiffness": stiffness,
            "B": np.r_[structure["B"], np.zeros((2, 2))], "C": np.c_[structure["C"], np.zeros((2, 2))]}


def against_peer(bench: Bench) -> list[Figure]:
    problem = bench.problem("beam", 6)
    run = bench.timed(problem)
    return [speed_over_peer(bench, problem, run, "radi", 20, rounding_level=True), stability_share(run, 15)]


def large_beam(bench: Bench) -> list[Figure]:
    rail, beam = bench.timed(bench.problem()), bench.timed(bench.problem("beam", 16))
    figures = [time_ratio("time over that of rail 6", beam, rail, 3), memory(beam, 6),
               stability_share(beam, 15)]
    for figure in figures:
        figure.faults = faults_of(rail) + faults_of(beam, rounding_level=True)
    return figures


def variant(change: Callable[[Matrices], Matrices], bench: Bench) -> list[Figure]:
    problem = bench.problem("beam", 6)
    run, plain = bench.timed(bench.changed(problem, change)), bench.timed(problem)
    figure = time_ratio("time over that of the plain beam", run, plain, 3)
    figure.faults = faults_of(run, plain, rounding_level=True)
    return [figure]


ROWS: dict[str, Callable[[Bench], list[Figure]]] = {
    "beam6": against_peer,
    "beam6-dampers": partial(variant, with_dampers),
    "beam6-gyroscopic": partial(variant, spinning),
    "beam6-shuffled": partial(variant, shuffled),
    "beam6-rigid": partial(variant, on_a_slide),
    "beam16": large_beam,
}
