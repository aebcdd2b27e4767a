"""Equations that invite a wrong success or a false denial, beyond the size of the dense methods."""
import unittest

import numpy as np
import scipy.linalg as la
import scipy.signal
import scipy.sparse as sparse
import scipy.sparse.linalg

import truth
from support import assert_close, ldlcare

DENIALS = ("diverged_unstabilizable", "diverged_imaginary_axis", "diverged_gamma_too_small")


def solve(*matrices, **keywords):
    return ldlcare.solve(*matrices, **keywords, progress=False)


def plate(side=46):
    """Heat on a square, with two heaters and two sensors."""
    line = sparse.diags([1.0, -2, 1], [-1, 0, 1], (side, side)) * side ** 2
    x = np.arange(side ** 2)
    places = (1, 1), (3, 2), (2, 3), (0, 2)
    patches = np.array([(x // side // 9 == i) & (x % side // 9 == j) for i, j in places])
    return dict(A=sparse.kronsum(line, line, "csr"), E=sparse.identity(side ** 2, format="csr"),
                B=100.0 * patches[:2].T, C=patches[2:] / 81)


def stiff_beam(cells=520):
    """A cantilever of Hermite elements with Kelvin–Voigt damping, in first-order form."""
    h = 1 / cells
    units = np.diag([1, h, 1, h])
    stiffness = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]]) / h ** 3
    mass = np.array([[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]]) * h / 420
    unknowns = (2 * np.arange(cells)[:, None] + np.arange(4)).ravel()
    gather = sparse.identity(2 * cells + 2, format="csr")[unknowns, 2:]
    K, M = (gather.T @ sparse.kron(sparse.identity(cells), units @ local @ units) @ gather
            for local in (stiffness, mass))
    one, tip = sparse.identity(2 * cells), np.eye(2 * cells, 1, 2 - 2 * cells)
    return dict(A=sparse.bmat([[None, one], [-K, -1e-2 * K]], "csr"), E=sparse.block_diag([one, M], "csr"),
                B=np.r_[0 * tip, tip], C=np.r_[tip, 0 * tip].T)


def with_modes(plant, modes, reach, sight):
    k, (p, m) = len(modes), (len(plant["C"]), plant["B"].shape[1])
    return dict(A=sparse.block_diag([plant["A"], modes], "csr"),
                E=sparse.block_diag([plant["E"], np.eye(k)], "csr"),
                B=np.r_[plant["B"], np.full((k, m), reach)], C=np.c_[plant["C"], np.full((p, k), sight)])


def error_at(plant, small, frequency):
    s = 1j * frequency
    G = plant["C"] @ scipy.sparse.linalg.splu((s * plant["E"] - plant["A"]).tocsc()).solve(plant["B"] + 0j)
    return la.norm(G - small.C @ la.solve(s * np.eye(len(small.A)) - small.A, small.B), 2)


class FaintAndSlowModes(unittest.TestCase):
    def test_a_faint_integrator_gets_its_gain(self):
        for sight in (1e-9, 1e-11):
            plant = with_modes(plate(), [[0]], 1, sight)
            solution = solve(**plant)
            # At frequency 0, Kalman's identity gives |K v| = |C v| for the integrator's eigenvector v.
            error = abs(la.norm(solution.K[:, -1]) - la.norm(plant["C"][:, -1])) / la.norm(solution.K)
            self.assertLess(error, min(1e-7, max(10 * solution.error_estimate, 1e-11)))

    def test_a_faint_slow_mode_is_found_in_a_dissipative_plant(self):
        solution = solve(**with_modes(plate(), [[-1e-10]], 1, 1e-7), equation="lyapunov")
        self.assertEqual(solution.stability_evidence, "dissipative")
        self.assertAlmostEqual(solution.L[-1] @ solution.D @ solution.L[-1] / (2e-14 / 2e-10), 1, delta=1e-4)

    def test_a_costly_mode_that_the_inputs_hardly_reach(self):
        plant = with_modes(plate(), [[-1e-9]], 1e-9, 0)
        K = solve(plant["A"], plant["B"], Q=1.0, R=1e6).K
        # The mode is so slow that the plate follows at rest: Kalman's identity at frequency 0 holds the rest.
        G = scipy.sparse.linalg.splu(-plant["A"].tocsc()).solve(plant["B"])
        F = np.eye(2) + K @ G
        assert_close(1e6 * (F.T @ F - np.eye(2)), G.T @ G, 1e-7)

    def test_a_slow_mode_beside_a_stiff_beam_is_not_on_the_axis(self):
        beam = stiff_beam()
        alone = solve(**beam).K
        for modes in ([[-1e-4]], [[-1e-3, 1e-2], [-1e-2, -1e-3]]):
            assert_close(solve(**with_modes(beam, modes, 0, 0)).K[:, :alone.shape[1]], alone, 1e-3)

    def test_one_that_is_on_the_axis_is_still_named(self):
        for reach, reason in ((0, DENIALS[0]), (1, DENIALS[1])):
            with self.assertRaises(ldlcare.ConvergenceError) as caught:
                solve(**with_modes(stiff_beam(), [[0]], reach, 0))
            self.assertEqual(caught.exception.reason, reason)


class DiscreteTime(unittest.TestCase):
    def test_the_gain_alone_for_an_integrator_near_1(self):
        idle = 2100
        Q, B = np.array([[5e-5, 2.2e-9], [2.2e-9, 3.3e-5]]), np.eye(2, 1)
        for integrator in (np.nextafter(1, 0), 1 - 1e-13):
            A = np.array([[integrator, 0], [6.6e-5, 8e-17]])
            solution = ldlcare.lqr(sparse.block_diag([A, sparse.diags(np.linspace(0.1, 0.9, idle))], "csr"),
                                   np.eye(idle + 2, 1),
                                   sparse.block_diag([Q, 5e-5 * sparse.identity(idle)], "csr"),
                                   5e-5, discrete=True, progress=False)
            assert_close(solution.K[:, :2], truth.riccati(A, np.eye(2), B, Q, np.array([[5e-5]]), True)[1])

    def test_filters_of_trapezoidal_steps(self):
        A, E, B, C = (plate()[name] for name in "AEBC")
        for step in (1e-3, 0.1, 3):
            solution = solve(E + step / 2 * A, B, C, E=E - step / 2 * A, R=1e-2, discrete=True, dual=True)
            self.assertLess(solution.error_estimate, 1e-8)

    def test_a_failure_has_no_estimate(self):
        with self.assertRaises(ldlcare.ConvergenceError) as caught:
            solve([[2.0]], [[1.0]], [[1.0]], equation="br", gamma=10, discrete=True)
        self.assertTrue(np.isnan(caught.exception.solution.error_estimate))


class Reduction(unittest.TestCase):
    def test_the_bound_holds_at_a_faint_resonance(self):
        for reach, sight in ((1, 1e-8), (1e-8, 1), (1e2, 1e-11)):
            plant = with_modes(plate(), [[-1e-4, 10], [-10, -1e-4]], reach, sight)
            for order in (3, 10):
                small = ldlcare.reduce(**plant, order=order, frequencies=0, progress=False)
                self.assertLessEqual(error_at(plant, small, 10), small.error_bound)

    def test_the_comparison_visits_a_resonance_that_was_left_out(self):
        plant = with_modes(plate(), [[-1e-3, 10], [-10, -1e-3]], 1, 1e-6)
        small = ldlcare.reduce(**plant, order=2, frequencies=4, progress=False)
        self.assertLess(min(abs(sample.frequency - 10) for sample in small.comparison), 1e-4)

    def test_gramians_that_cancel_give_the_true_singular_values_or_none(self):
        for cutoff in (0.1, 0.03, 0.01):
            zeros, poles, gain = scipy.signal.butter(6, cutoff, output="zpk")
            residues = gain * np.array([np.prod(p - zeros) / np.prod(p - poles[poles != p]) for p in poles])
            cauchy = 1 / (1 - poles[:, None] * poles.conj())
            gramians = cauchy @ (residues.conj()[:, None] * cauchy.T * residues)
            largest = np.sqrt(abs(la.eigvals(gramians)).max())
            A, B, C, D = scipy.signal.zpk2ss(zeros, poles, gain)
            try:
                small = ldlcare.reduce(A, B, C, D=D, discrete=True, order=4, frequencies=0, progress=False)
            except ldlcare.ConvergenceError as refusal:
                self.assertLess(cutoff, 0.1)
                self.assertNotIn(refusal.reason, DENIALS)
            else:
                self.assertAlmostEqual(small.singular_values[0], largest, delta=1e-3)


class WideOutputs(unittest.TestCase):
    def test_201_outputs_and_as_many_inputs_give_factors(self):
        rates = np.linspace(1, 2, 2100)
        for inputs in (1, 201):
            solution = solve(sparse.diags(-rates), sparse.eye(2100, inputs), sparse.eye(201, 2100))
            a = rates[:201]
            X = np.where(np.arange(201) < inputs, np.sqrt(a * a + 1) - a, 1 / (2 * a))
            assert_close(solution.L[:201] @ solution.D @ solution.L[:201].T, np.diag(X), 1e-10)


if __name__ == "__main__":
    unittest.main()
