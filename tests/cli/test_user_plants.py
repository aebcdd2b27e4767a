"""Small plants that users report, on 1 to 3 ranks. Idle states take one to the low-rank methods."""
import itertools
import math
import unittest
from fractions import Fraction

import h5py
import numpy as np
import scipy.linalg as la
import scipy.signal
import scipy.sparse as sp
from support import CommandTest, dense

IDLE = 2100
RANKS = itertools.cycle((1, 2, 3))


def beside_idle_states(system, rates=np.linspace(-2, -1, IDLE)):
    padding = dict(B=[(0, IDLE), (0, 0)], S=[(0, IDLE), (0, 0)], C=[(0, 0), (0, IDLE)])
    padded = {name: sp.coo_matrix(np.pad(M, padding.get(name, 0))) for name, M in system.items()}
    return padded | dict(A=sp.block_diag([system["A"], sp.diags(rates)]))


def sampled_beside_idle_states(system):
    return beside_idle_states(system, np.linspace(0.1, 0.9, IDLE))


def reference(A, E, B, G, r, **cross_term):
    inverse = la.inv(E)
    EXE = la.solve_continuous_are(inverse @ A, inverse @ B, G, r * np.eye(B.shape[1]), **cross_term)
    return inverse.T @ EXE @ inverse


def companion(numerator, denominator):
    """Coefficients from the highest power on; the denominator is monic and one longer."""
    n = len(numerator)
    return dict(A=np.r_[[-np.asarray(denominator[1:], float)], np.eye(n - 1, n)], B=np.eye(n, 1),
                C=np.array([numerator], float))


def pade_delay(order):
    """The approximation of a unit delay, less its feed-through, and its denominator."""
    q = np.array([math.factorial(order + k) / math.factorial(k) / math.factorial(order - k)
                  for k in range(order + 1)])
    return companion((q * (-1.0) ** np.arange(order + 1) - q)[1:], q), q


def exact_stein(A, C):
    """The X of AᵀXA − X + CᵀC = 0, in rational arithmetic."""
    n, exact = len(A), np.vectorize(Fraction)
    a, c = exact(A), exact(C)
    M = np.c_[np.eye(n * n, dtype=int) - np.kron(a.T, a.T), (c.T @ c).ravel()]
    for j in range(n * n):
        pivot = j + np.flatnonzero(M[j:, j])[0]
        M[[j, pivot]] = M[[pivot, j]]
        M[j] /= M[j, j]
        for i in np.flatnonzero(M[:, j]):
            if i != j:
                M[i] -= M[i, j] * M[j]
    return M[:, -1].astype(float).reshape(n, n)


def ladder(sections):
    """Capacitors and coupled coils in farads and henries per nanosecond, with a port at each end."""
    k = np.arange(sections)
    links = np.eye(sections) - np.eye(sections, k=1)
    A = np.block([[-1e-4 * np.eye(sections), links.T], [-links, -0.1 * np.eye(sections)]])
    B = np.eye(2 * sections)[:, [0, sections - 1]]
    return dict(A=A, E=la.block_diag(1e-4 * np.eye(sections), 0.7 ** abs(k - k[:, None])), B=B, C=B.T)


class UserPlants(CommandTest):
    def arguments_for(self, system, options):
        name = f"plant{len(list(self.folder.iterdir()))}"
        self.save(name, system)
        return f"solve -problem {name} {options} -output x.h5"

    def solved(self, system, options="", n=None):
        """X and K on the first n states, and the estimate."""
        self.succeeds(self.arguments_for(system, options), ranks=next(RANKS))
        with h5py.File(self.folder / "x.h5") as file:
            L = file["L"][:n]
            return L @ file["D"][()] @ L.T, file["K"][:, :n], file.attrs["error_estimate"]

    def assert_optimal(self, system, K, denominator, frequencies):
        """Kalman's identity for a companion form, |d + k|² = |d|² + |n|², and a stable d + k."""
        loop = denominator + np.r_[0, K[0]]
        d, n, closed = (abs(np.polyval(p, 1j * frequencies)) for p in (denominator, system["C"][0], loop))
        self.assertLess(abs(closed / np.hypot(d, n) - 1).max(), 1e-6)
        phase = np.unwrap(np.angle(np.polyval(loop, 1j * np.geomspace(1e-6, 1e6, 20000))))
        self.assertAlmostEqual((phase[-1] - phase[0]) / (np.pi / 2), len(K[0]), delta=0.1)

    def test_a_pade_delay_has_the_gramian_of_an_all_pass(self):
        for order, embed in ((24, dict), (27, beside_idle_states)):
            system, q = pade_delay(order)
            X, _, _ = self.solved(embed(system), "-equation lyapunov", order)
            self.assertAlmostEqual(X[0, 0] / (2 * q[1]), 1, delta=1e-6)

    def test_a_pade_delay_has_its_regulator(self):
        system, q = pade_delay(24)
        self.assert_optimal(system, self.solved(system)[1], q, np.geomspace(0.1, 300, 30))

    def test_poles_over_seven_decades_in_companion_form(self):
        poles = -np.geomspace(6e-5, 6e2, 16)
        denominator = np.poly(poles)
        system = companion(np.eye(16)[-1] * denominator[-1], denominator)
        residues = np.array([denominator[-1] / np.prod(p - poles[poles != p]) for p in poles])
        X, _, _ = self.solved(beside_idle_states(system), "-equation lyapunov", 16)
        exact = residues @ (-1 / (poles + poles[:, None])) @ residues
        self.assertAlmostEqual(X[0, 0] / exact, 1, delta=1e-8)

    def test_an_unstable_companion_form_of_order_49(self):
        angles = np.linspace(0.05, 1.3, 24)
        poles = -np.geomspace(0.005, 1.5, 24) * np.exp(1j * angles)
        denominator = np.poly([0.02, *poles, *poles.conj()]).real
        system = companion(np.eye(49)[-1] * denominator[-1], denominator)
        self.assert_optimal(system, self.solved(system)[1], denominator, np.geomspace(1e-3, 3, 30))

    def test_dirichlet_rows_whose_columns_were_kept(self):
        n = 21
        A, E = (dense(sp.diags(row, [-1, 0, 1], shape=(n, n))) for row in ([20, -40, 20], [0.01, 0.04, 0.01]))
        A[[0, -1]], E[[0, -1]] = -np.eye(n)[[0, -1]], 0
        B, C, inner = np.eye(n)[:, [5]], np.eye(n)[[12]], np.s_[1:-1]
        X = reference(A[inner, inner], E[inner, inner], B[inner], C[:, inner].T @ C[:, inner], 1)
        self.assert_close(self.solved(dict(A=A, E=E, B=B, C=C))[0][inner, inner], X)

    def test_a_huge_input_matrix(self):
        # With as many inputs as states and so high a gain, X B Bᵀ X is CᵀC up to a relative ‖A‖ / ‖B‖ ‖C‖.
        random = np.random.default_rng(3)
        A, B = 1e2 * random.normal(size=(9, 9)), 1e11 * la.qr(random.normal(size=(9, 9)))[0]
        self.assert_close(self.solved(dict(A=A, B=B, C=np.diag(np.arange(1.0, 10))))[0],
                          np.diag(np.arange(1, 10)) / 1e11, 1e-7)

    def test_a_ladder_in_si_units(self):
        slow = ladder(20)
        A, E, B, C = (slow[name] for name in "AEBC")
        system = slow | dict(E=1e-9 * E)
        self.assert_close(1e-9 * self.solved(system)[0], reference(A, E, B, C.T @ C, 1), 1e-6)
        X = reference(A, E, B, 0 * A, -100, s=-C.T)
        self.assert_close(1e-9 * self.solved(system | dict(D=50 * np.eye(2)), "-equation pr")[0], X, 1e-6)

    def test_a_passive_chain_with_a_tiny_feed_through(self):
        K = dense(sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(12, 12)))
        A, B = np.block([[0 * K, np.eye(12)], [-K, -0.5 * np.eye(12)]]), np.eye(24)[:, [12, 23]]
        system = dict(A=A, B=B, C=B.T, D=1e-12 * np.eye(2))
        X, _, _ = self.solved(system, "-equation pr")
        self.assert_close(X @ B, B, 1e-5)  # the Kalman–Yakubovich–Popov lemma without a feed-through
        self.assert_close(self.solved(beside_idle_states(system), "-equation pr", 24)[0], X, 1e-5)

    def test_a_controller_that_needs_the_disturbance_is_refused(self):
        one = np.ones((1, 1))
        self.fails(2, self.arguments_for(dict(A=one, B1=one, B2=one, C=one), "-equation hinf -gamma 0.8"),
                   "gamma_too_small", "3.954", ranks=next(RANKS))

    def test_more_integrators_than_independent_inputs(self):
        random = np.random.default_rng(4)
        A = np.block([[random.normal(size=(6, 6)) - 4 * np.eye(6), np.zeros((6, 6))],
                      [-np.eye(6), np.zeros((6, 6))]])
        system = dict(A=A, B=np.r_[random.normal(size=(6, 3)), np.zeros((6, 3))], C=np.eye(12))
        self.fails(2, self.arguments_for(beside_idle_states(system), ""), "unstabilizable", ranks=next(RANKS))

    def test_gramians_of_digital_filters(self):
        A, B, C, _ = scipy.signal.tf2ss(*scipy.signal.butter(6, 0.02))
        for options, exact in (("", exact_stein(A, C)), ("-dual", exact_stein(A.T, B.T))):
            for embed in (dict, sampled_beside_idle_states):
                X, _, estimate = self.solved(embed(dict(A=A, B=B, C=C)),
                                             f"-discrete -equation lyapunov {options}", 6)
                self.assert_close(X, exact, min(1e-5, 10 * estimate))

    def test_a_kalman_filter_whose_integrator_is_a_rounding_from_1(self):
        Q, C, R = np.array([[5e-5, 7e-5], [7e-5, 8e-3]]), np.eye(1, 2), np.array([[5e-5]])
        for integrator in (np.nextafter(1, 0), np.nextafter(1, 2), 1 - 1e-13):
            A = np.array([[integrator, 0.0122], [0, 0.338]])
            X, _, _ = self.solved(dict(A=A, B=np.eye(2), C=C, Q=Q, R=R), "-discrete -dual")
            self.assert_close(X, la.solve_discrete_are(A.T, C.T, Q, R))

    def test_an_optimal_gain_of_zero(self):
        shift = dict(A=np.eye(2, k=1), B=np.eye(2)[:, [1]], C=np.eye(2))
        for system in (shift, sampled_beside_idle_states(shift)):
            X, K, estimate = self.solved(system, "-discrete", 2)
            self.assert_close(X, np.diag([1, 2]))
            self.assertLess(max(abs(K).max(), estimate), 1e-9)


if __name__ == "__main__":
    unittest.main()
