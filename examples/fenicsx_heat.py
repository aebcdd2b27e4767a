#!/usr/bin/python3
"""Assembles an unstable heat problem in FEniCSx, computes its regulator and simulates the closed loop.

    mpirun -n 2 python3 examples/fenicsx_heat.py [CELLS_PER_SIDE]

A plate with a cold rim makes more heat than it loses: θ′ = Δθ + 25 θ + b₁u₁ + b₂u₂ on the unit square. Two
patches heat or cool it, and the cost weights the mean temperatures of its two halves.
"""
import sys
from typing import Any

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc

import ldlcare

TIME_STEP = 0.005


def assemble_plate(square: Any) -> tuple[Any, Any, list[Any], list[Any]]:
    """A and E as Mats, and the columns of B and the rows of C as Vecs."""
    space = getattr(fem, "functionspace", fem.FunctionSpace)(square, ("Lagrange", 1))
    rim = fem.locate_dofs_geometrical(space, lambda x: np.isclose(np.abs(x[:2] - 0.5).max(axis=0), 0.5))
    cold = [fem.dirichletbc(PETSc.ScalarType(0), rim, space)]
    theta, v, x = ufl.TrialFunction(space), ufl.TestFunction(space), ufl.SpatialCoordinate(square)

    def matrix(integrand: Any) -> Any:
        assembled = petsc.assemble_matrix(fem.form(integrand * ufl.dx), bcs=cold)
        assembled.assemble()
        return assembled

    def vector(shape: Any) -> Any:
        assembled = petsc.assemble_vector(fem.form(shape * v * ufl.dx))
        assembled.ghostUpdate(addv=PETSc.InsertMode.ADD, mode=PETSc.ScatterMode.REVERSE)
        petsc.set_bc(assembled, cold)
        return assembled

    # Assembled with the opposite sign, so that the rim's rows, which get a 1, say θ′ = −θ.
    A = matrix(ufl.dot(ufl.grad(theta), ufl.grad(v)) - 25 * theta * v)
    A.scale(-1)
    patches = [vector(10 * ufl.exp(-50 * ((x[0] - centre)**2 + (x[1] - centre)**2))) for centre in (0.3, 0.7)]
    halves = [vector(ufl.conditional(side, 2, 0)) for side in (ufl.lt(x[0], 0.5), ufl.ge(x[0], 0.5))]
    return A, matrix(theta * v), patches, halves


def mean_temperatures(A: Any, E: Any, B: list[Any], C: list[Any], K: Any, steps: int) -> list[float]:
    """Implicit Euler from θ = 1, with u = −Kθ held over each step: (E − hA) θ₊ = Eθ + hBu."""
    solver = PETSc.KSP().create(A.comm)
    solver.setOperators(E - TIME_STEP * A)
    solver.setType("cg")
    solver.setTolerances(rtol=1e-10)
    theta, right_side = A.createVecs()
    theta.set(1)
    gains = K.createVecLeft()
    to_all, all_gains = PETSc.Scatter.toAll(gains)
    means = []
    for _ in range(steps + 1):
        means.append(sum(half.dot(theta) for half in C) / 2)
        K.mult(theta, gains)
        to_all.scatter(gains, all_gains)
        E.mult(theta, right_side)
        right_side.maxpy(-TIME_STEP * all_gains.array_r, B)
        solver.solve(right_side, theta)
    return means


def main() -> int:
    cells = int(sys.argv[1]) if len(sys.argv) > 1 else 64
    square = mesh.create_unit_square(MPI.COMM_WORLD, cells, cells)  # the matrices need its communicator
    A, E, B, C = assemble_plate(square)
    solution = ldlcare.solve(A, B, C, E=E, R=1e-2, equation="lqr")
    PETSc.Sys.Print(solution)

    no_feedback = PETSc.Mat().createAIJ(solution.K.getSizes(), nnz=0, comm=A.comm)
    no_feedback.assemble()
    free, controlled = (mean_temperatures(A, E, B, C, K, 200) for K in (no_feedback, solution.K))
    PETSc.Sys.Print("time   mean temperature, open loop   closed loop")
    for step in range(0, 201, 40):
        PETSc.Sys.Print(f"{step * TIME_STEP:4.1f}   {free[step]:27.3e}   {controlled[step]:11.3e}")
    return 0 if abs(controlled[-1]) < 1e-3 and free[-1] > 10 else 1


if __name__ == "__main__":
    sys.exit(main())
