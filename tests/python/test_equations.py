"""Each equation against SciPy's dense solvers or a closed form."""
import doctest
import pickle
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse as sparse

from support import COMMAND, assert_close, full, ldlcare, plant, run, true_gain

A, B, C, E = plant()
I2 = np.eye(2)


def response(A, B, C, D, E, s):
    return C @ np.linalg.solve(s * full(E) - full(A), B) + D


class Equations(unittest.TestCase):
    def test_general_equation_by_each_method(self):
        Q, R, S = np.diag([1, 2, -0.01]), np.array([[2, 0.5], [0.5, 1]]), 0.01 * C[:2].T
        for method in ("auto", "radi", "newton", "schur"):
            with self.subTest(method):
                s = ldlcare.solve(A, B, C, E=E, Q=Q, R=R, S=S, method=method)
                assert_close(s.K, true_gain(A, B, C.T @ Q @ C, R, E, S))
                assert_close(np.linalg.solve(R, B.T @ s.L @ s.D @ s.L.T @ E + S.T), s.K)
                self.assertTrue(s.converged and s.res1 <= 1e-12 and s.residual_is_true)
                self.assertTrue(method == "auto" or s.method.startswith(method))

    def test_filter_with_feed_through(self):
        D = np.arange(6.0).reshape(3, 2) / 10
        s = ldlcare.solve(A, B, C, E=E, D=D, equation="lqg", dual=True)
        assert_close(s.K, true_gain(A.T, C.T, B @ B.T, np.eye(3) + D @ D.T, E.T, B @ D.T))

    def test_hinf(self):
        s = ldlcare.solve(A, C=C, E=E, B1=B[:, 0], B2=B[:, 1], equation="hinf", gamma=100)
        assert_close(s.K, true_gain(A, B, C.T @ C, np.diag([-1e4, 1]), E))

    def test_lyapunov(self):
        s = ldlcare.solve(A, C=C, equation="lyapunov")
        assert_close(s.L @ s.D @ s.L.T, scipy.linalg.solve_continuous_lyapunov(full(A).T, -C.T @ C))
        self.assertEqual(s.K.shape, (0, 30))

    def test_lqr_with_each_kind_of_weight(self):
        weights = np.linspace(1, 2, 30)
        for Q in (weights, np.diag(weights), sparse.diags(weights)):
            assert_close(ldlcare.lqr(A, B, Q, 0.1, E=E).K, true_gain(A, B, np.diag(weights), 0.1 * I2, E))
        assert_close(ldlcare.lqr(A, B, 3, [1, 2]).K, true_gain(A, B, 3 * np.eye(30), np.diag([1.0, 2])))
        assert_close(ldlcare.lqr(A, B, 3, C=C).K, true_gain(A, B, 3 * C.T @ C, I2))

    def test_lqr_of_a_large_plant_has_the_feedback_alone(self):
        # Only the first state is driven, and the others are apart from it: K = [√2 − 1, 0, …].
        n = 2500
        s = ldlcare.lqr(sparse.diags(-np.linspace(1, 9, n)), np.eye(n, 1), 1, 1)
        assert_close(s.K, (np.sqrt(2) - 1) * np.eye(1, n))
        self.assertIsNone(s.L)

    def test_discrete_time(self):
        F = scipy.linalg.expm(0.01 * full(A))
        X = scipy.linalg.solve_discrete_are(F, B, C.T @ C, I2)
        s = ldlcare.solve(F, B, C, discrete=True)
        assert_close(s.K, np.linalg.solve(I2 + B.T @ X @ B, B.T @ X @ F))
        self.assertTrue(s.discrete)

    def test_second_order(self):
        stiffness, mass = -(A + A.T), (E + E.T) / 2
        damping = 0.1 * mass + 0.01 * stiffness
        s = ldlcare.solve(B=B, C=C, Cv=C[::-1], mass=mass, damping=damping, stiffness=stiffness)
        first_order = sparse.bmat([[None, sparse.eye(30)], [-stiffness, -damping]])
        outputs = np.hstack([C, C[::-1]])
        assert_close(s.K, true_gain(first_order, np.vstack([0 * B, B]), outputs.T @ outputs, I2,
                                    sparse.block_diag([sparse.eye(30), mass])))

    def test_failure_carries_its_reason_also_through_a_pickle(self):
        with self.assertRaises(ldlcare.ConvergenceError) as caught:
            ldlcare.solve(A, B, C, equation="br", gamma=1e-3)
        for error in (caught.exception, pickle.loads(pickle.dumps(caught.exception))):
            self.assertEqual(error.reason, "diverged_gamma_too_small")
            self.assertFalse(error.solution.converged)
            self.assertIn(error.message, str(error))

    def test_examples_in_the_docstring(self):
        self.assertEqual(tuple(doctest.testmod(ldlcare)), (0, 2))


class Reduction(unittest.TestCase):
    def test_singular_values_and_bound(self):
        F, G = np.linalg.solve(full(E), full(A)), np.linalg.solve(full(E), B)
        gramians = (scipy.linalg.solve_continuous_lyapunov(F, -G @ G.T)
                    @ scipy.linalg.solve_continuous_lyapunov(F.T, -C.T @ C))
        hankel = np.sqrt(np.sort(np.abs(np.linalg.eigvals(gramians)))[::-1])
        small = ldlcare.reduce(A, B, C, E=E, order=5)
        assert_close(small.singular_values[:6], hankel[:6])
        assert_close(small.W.T @ E @ small.V, np.eye(5))
        for s in (0, 1j, 30j):
            error = response(A, B, C, 0, E, s) - response(small.A, small.B, small.C, small.D, np.eye(5), s)
            self.assertLessEqual(np.linalg.norm(error, 2), small.error_bound)
        self.assertEqual(len(ldlcare.reduce(A, B, C, E=E, error_bound=1.01 * small.error_bound).A), 5)

    def test_an_interrupt_ends_it(self):
        def interrupt(number, step):
            raise KeyboardInterrupt

        with self.assertRaises(KeyboardInterrupt):
            ldlcare.reduce(A, B, C, order=2, method="radi", monitor=interrupt)

    def test_refusals(self):
        for target in ({"error_bound": 0}, {"order": 2, "error_bound": 1}, {"order": 2.5}, {"order": 0},
                       {"order": 31}):
            with self.subTest(target), self.assertRaises(ldlcare.InputError):
                ldlcare.reduce(A, B, C, **target)
        with self.assertRaises(ldlcare.ConvergenceError):
            ldlcare.reduce(-A, B, C, order=2)


class Reuse(unittest.TestCase):
    def test_factorizations_last_until_the_pencil_changes(self):
        changing = A.copy()
        with ldlcare.Solver(method="radi", options={"care_adi_shifts": [-1, -5, -25, -100]}) as solver:
            self.assertGreater(solver.solve(changing, B, C, E=E).factorizations, 0)
            again = solver.solve(changing.tocoo(), B, C, E=E, R=2)
            self.assertEqual(again.factorizations, 0)
            assert_close(again.K, true_gain(A, B, C.T @ C, 2 * I2, E))
            changing.data *= 2
            assert_close(solver.solve(changing, B, C, E=E).K, true_gain(2 * A, B, C.T @ C, I2, E))
            assert_close(solver.solve(full(changing), B, C).K, true_gain(2 * A, B, C.T @ C, I2))
            assert_close(solver.solve(A[:9, :9], B[:9], C[:, :9]).K,
                         true_gain(A[:9, :9], B[:9], C[:, :9].T @ C[:, :9], I2))

    def test_start_from_an_earlier_solution(self):
        rough = ldlcare.solve(A, B, C, E=E, method="radi", tol=1e-6)
        cold, warm = (ldlcare.solve(A, B, C, E=E, method="radi", start=start) for start in (None, rough))
        assert_close(warm.K, cold.K)
        self.assertLess(len(warm.history), len(cold.history))


class Files(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_files_go_both_ways_between_the_package_and_the_command(self):
        problem, ours, theirs = (self.folder / name for name in ("plant.mat", "ours é.h5", "theirs.h5"))
        scipy.io.savemat(problem, {"A": A, "B": B, "C": C, "E": E})
        s = ldlcare.solve(A, B, C, E=E, method="radi")
        ldlcare.write_solution(s, ours)
        run(COMMAND, "verify", "-problem", problem, "-solution", ours)
        with h5py.File(ours) as file:
            np.testing.assert_array_equal(file["K"], s.K)
        back = ldlcare.read_solution(ours)
        for name in vars(s).keys() - {"summary", "_pencil"}:
            np.testing.assert_equal(getattr(back, name), getattr(s, name), name)
        run(COMMAND, "solve", "-problem", problem, "-output", theirs)
        assert_close(ldlcare.read_solution(str(theirs)).K, s.K)

    def test_bad_files_are_named(self):
        with self.assertRaisesRegex(ldlcare.InputError, "absent.h5"):
            ldlcare.read_solution(self.folder / "absent.h5")
        with self.assertRaisesRegex((ldlcare.InputError, ldlcare.ResourceError), "nowhere"):
            ldlcare.write_solution(ldlcare.solve(-1, 1, 1), self.folder / "nowhere/x.h5")


if __name__ == "__main__":
    unittest.main()
