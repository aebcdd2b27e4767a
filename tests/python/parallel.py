"""Distributed petsc4py matrices, and SciPy's on a communicator. Run it under mpirun."""
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse as sparse

from loops import abscissa, closed_loop, least_cost
from support import assert_close, ldlcare, plant, true_gain

try:
    from mpi4py import MPI
    from petsc4py import PETSc
except ImportError as absent:
    print(f"skipped: {absent}")
    sys.exit(77)

WORLD = MPI.COMM_WORLD
A, B, C, E = plant(31)
K = true_gain(A, B, C.T @ C, np.eye(2), E)


def own_rows(comm):
    """Uneven: the last of several ranks has none of the 31."""
    ends = [0, 31] if comm.size == 1 else [*np.linspace(0, 31, comm.size).astype(int), 31]
    return slice(ends[comm.rank], ends[comm.rank + 1])


def distributed(M, comm=WORLD):
    own = sparse.csr_matrix(M)[own_rows(comm)]
    columns = own.shape[0] if M.shape[1] == 31 else None
    return PETSc.Mat().createAIJ(((own.shape[0], 31), (columns, M.shape[1])), comm=comm,
                                 csr=(own.indptr, own.indices, own.data))


def vector(entries):
    return PETSc.Vec().createWithArray(entries[own_rows(WORLD)].copy(), comm=WORLD)


def whole(mat):
    """Through products alone, as a user's program sees it."""
    y, x = mat.createVecLeft(), mat.createVecRight()
    rows = []
    for i in range(mat.getSize()[0]):
        y.array[:] = np.arange(*y.getOwnershipRange()) == i
        mat.multTranspose(y, x)
        rows.append(np.concatenate(mat.comm.tompi4py().allgather(x.array_r)))
    return np.array(rows)


class Distributed(unittest.TestCase):
    def test_mats_in_and_out(self):
        a, e = distributed(A), distributed(E)
        outputs = PETSc.Mat().createTranspose(distributed(C.T))
        for method in ("radi", "schur"):
            s = ldlcare.solve(a, distributed(B), outputs, E=e, method=method)
            assert_close(whole(s.K), K)
            assert_close(B.T @ whole(s.L) @ whole(s.D) @ whole(s.L).T @ E, K)
            self.assertEqual(s.L.getOwnershipRange(), a.getOwnershipRange())
        self.assertEqual(a.getRefCount(), 1)

    def test_vecs_arrays_and_numbers_beside_mats(self):
        a, e = distributed(A), distributed(E)
        assert_close(whole(ldlcare.solve(a, [vector(b) for b in B.T], [vector(c) for c in C], E=e).K), K)
        assert_close(whole(ldlcare.solve(a, B, sparse.csr_matrix(C), E=E, Q=[1, 1, 1], R=1).K), K)
        assert_close(whole(ldlcare.lqr(a, vector(B[:, 0]), 2, 1).K),
                     true_gain(A, B[:, :1], 2 * np.eye(31), np.eye(1)))

    def test_solver_sees_a_mat_change(self):
        a = distributed(A)
        with ldlcare.Solver(method="radi", options="-care_adi_shifts -1,-5,-25,-100") as solver:
            solver.solve(a, B, C)
            self.assertEqual(solver.solve(a, B, C, R=2).factorizations, 0)
            a.scale(2)
            assert_close(whole(solver.solve(a, B, C).K), true_gain(2 * A, B, C.T @ C, np.eye(2)))

    def test_sub_communicator(self):
        half = WORLD.Split(WORLD.rank % 2)
        assert_close(whole(ldlcare.solve(distributed(A, half), B, C, E=E, method="radi").K), K)

    def test_scipy_alone_or_on_a_communicator(self):
        if WORLD.rank == 0:
            assert_close(ldlcare.solve(A, B, C, E=E, method="radi").K, K)
        for comm in (WORLD, PETSc.COMM_WORLD):
            s = ldlcare.solve(A, B, C, E=E, method="radi", comm=comm)
            assert_close(B.T @ s.L @ s.D @ s.L.T @ E, K)
            assert_close(s.K, K)

    def test_reduction(self):
        small = ldlcare.reduce(distributed(A), B, C, E=distributed(E), order=4)
        assert_close(small.singular_values[:4], ldlcare.reduce(A, B, C, E=E, order=4).singular_values[:4])
        assert_close(whole(small.W).T @ A @ whole(small.V), small.A)
        assert_close(whole(small.truncated(2).V), whole(small.V)[:, :2])

    def test_design_and_analysis(self):
        system = dict(A=A + 2 * E, B=B, C=C, E=E)
        spread = system | dict(A=distributed(system["A"]), E=distributed(E))
        c = ldlcare.design(**spread)
        self.assertLess(abscissa(closed_loop(system, c)), 0)
        assert_close(c.cost, least_cost(system), 0.0101)
        assert_close(ldlcare.analyze(**spread, controller=c).h2_norm ** 2, c.cost, 1e-6)
        s = ldlcare.solve(**spread)
        assert_close(ldlcare.analyze(**spread, controller=s).h2_norm ** 2, s.trace_BXB, 1e-6)
        assert_close(sum(s.cost(x) for x in np.linalg.solve(E.toarray(), B).T), s.trace_BXB)

    def test_a_horizon_and_a_hold(self):
        for more in (dict(horizon=2, Qf=1), dict(horizon=2, hold=0.1, dual=True)):
            alone = ldlcare.solve(A, B, C, E=E, **more).gain(1.85)
            assert_close(whole(ldlcare.solve(distributed(A), B, C, E=E, **more).gain(1.85)), alone)
            assert_close(ldlcare.solve(A, B, C, E=E, method="projection", comm=WORLD, **more).gain(1.85),
                         alone)

    def test_files(self):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(WORLD.bcast(folder), "x.h5")
            ldlcare.write_solution(ldlcare.solve(distributed(A), B, C, E=E), path)
            assert_close(ldlcare.read_solution(path).K, K)
            assert_close(whole(ldlcare.read_solution(path, comm=WORLD).K), K)
            WORLD.Barrier()

    def test_refusals_reach_every_rank(self):
        with self.assertRaisesRegex(ldlcare.InputError, "B has a NaN"):
            ldlcare.solve(distributed(A), vector(np.where(np.arange(31) == 3, np.nan, 1)), C)
        with self.assertRaisesRegex(ldlcare.InputError, "not been set up"):
            ldlcare.solve(PETSc.Mat(), B, C)
        for own in (B[own_rows(WORLD)], B + WORLD.rank, np.roll(B, WORLD.rank)) if WORLD.size > 1 else ():
            with self.assertRaisesRegex(ldlcare.InputError, "B differs between the ranks"):
                ldlcare.solve(distributed(A), own, C)

    def test_an_error_of_one_rank_reaches_all(self):
        is_last = WORLD.rank == WORLD.size - 1
        cases = [(ldlcare.solve, dict(B="text"), "B is not"), (ldlcare.reduce, dict(order=-1), "order"),
                 (ldlcare.design, dict(options=3), "options"), (ldlcare.solve, dict(options=3), "options")]
        for task, change, words in cases + [(ldlcare.solve, dict(R=2), "differ")] * (WORLD.size > 1):
            with self.assertRaisesRegex(ldlcare.InputError, words):
                task(**dict(A=A, B=B, C=C, comm=WORLD) | (change if is_last else {}))

    def test_an_interrupt_of_one_rank_stops_all(self):
        def interrupt(number, step):
            if WORLD.rank == WORLD.size - 1:
                raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt):
            ldlcare.solve(distributed(A), B, C, method="radi", monitor=interrupt)


if __name__ == "__main__":
    # A failed test may leave the other ranks waiting.
    if not unittest.main(exit=False, failfast=True).result.wasSuccessful():
        WORLD.Abort(1)
