"""Questions on which a small model misleads: other units, slow poles, sharp peaks and growing modes."""
import unittest

import numpy as np
import scipy.fft
import scipy.linalg as la
import scipy.signal
import scipy.sparse as sp
from numpy.testing import assert_allclose

import loops
from task_plants import (at, chain, convected_plate, from_poles, padded, rod, sampled_lags, steel_frame, tube,
                         weighted_sensitivity)
from support import assert_close, ldlcare
from test_horizon import by_integration

REFUSALS = ldlcare.ConvergenceError, ldlcare.InputError


def rod_modes(reaction, count=None):
    """The eigenvalues of the rod, with its input and output in those coordinates."""
    p = rod(reaction)
    n = len(p["B"])
    values = reaction - (2 * n * np.sin(np.pi * np.arange(n) / 2 / n))**2
    b, c = (scipy.fft.dct(M.ravel(), norm="ortho") for M in (p["B"], p["C"]))
    return values[:count], b[:count] / n**0.5, c[:count] * n**0.5


def rod_response(reaction, frequencies):
    values, b, c = rod_modes(reaction)
    return np.array([(b * c / (1j * w - values)).sum() for w in frequencies])


def assert_gain(solution, exact, allowed):
    """K is right, and its estimate is not ten times too low."""
    estimated = max(10 * solution.error_estimate, 1e-11)
    assert_close(solution.K[:, :exact.shape[1]], exact, min(allowed, estimated))


class Case(unittest.TestCase):
    def answer_or_refusal(self, task, *wrong_words, **arguments):
        """None after a refusal, which must deny nothing and name no option that the task lacks."""
        try:
            return task(**arguments)
        except REFUSALS as error:
            self.assertFalse(getattr(error, "is_unsolvable", False), error)
            for word in wrong_words:
                self.assertNotIn(word, str(error))


class OtherUnits(Case):
    def test_an_unstable_plant(self):
        p = rod(15)
        a = ldlcare.analyze(p["A"], p["B"], 1e6 * p["C"])
        assert_allclose(a.frequency_response[:, 0, 0], 1e6 * rod_response(15, a.frequencies), 1e-5)
        assert_allclose(a.poles[:2], rod_modes(15, 2)[0], 1e-6)

    def test_a_kept_mode(self):
        p, frequencies = rod(2), [0.1, 10, 1e3]
        small = ldlcare.reduce(p["A"], p["B"], 1e-8 * p["C"], keep_unstable=True, order=4)
        found = [loops.response((small.A, small.B, small.C, small.D), 1j * w).item() for w in frequencies]
        assert_allclose(found, 1e-8 * rod_response(2, frequencies), 0, small.error_bound)

    def test_a_design_of_high_gain(self):
        p, (values, b, c) = rod(15), rod_modes(15, 150)
        A, B, C = np.diag(values), b[:, None], 1e6 * c[None]
        X = la.solve_continuous_are(A, B, C.T @ C, 1)
        Y = la.solve_continuous_are(A, C.T / 1e6, 1e12 * B @ B.T, 1) / 1e12
        assert_allclose(ldlcare.design(p["A"], p["B"], 1e6 * p["C"]).cost,
                        (B.T @ X @ B + B.T @ X @ Y @ X @ B).item(), 0.02)

    def test_a_structure(self):
        first, second = (ldlcare.design(**p, R=0.01, Rn=0.01).cost for p in (chain(), chain(1e7, 1e-12)))
        assert_allclose(second, 1e7 * first, 1e-3)

    def test_a_horizon_in_nanoseconds_with_the_integral_of_the_output(self):
        p, rate = rod(-1), 1e10
        n = len(p["B"])
        p = dict(A=sp.bmat([[rate * p["A"], None], [sp.csr_matrix(p["C"]), sp.csr_matrix((1, 1))]], "csr"),
                 B=np.r_[rate * p["B"], [[0]]], C=np.eye(1, n + 1, n), Q=rate**2)
        assert_gain(ldlcare.solve(**p, horizon=40 / rate), ldlcare.solve(**p).K, 1e-6)

    def test_the_stages_of_a_cascade(self):
        first, second = rod(-1, 1100), rod(-3, 1200)
        link = sp.csr_matrix(second["B"]) @ sp.csr_matrix(first["C"])

        def cascade(unit):
            return dict(A=sp.bmat([[first["A"], None], [unit * link, second["A"]]], "csr"),
                        B=np.r_[first["B"], 0 * second["B"]], C=np.c_[0 * first["C"], second["C"] / unit])

        norm, K = ldlcare.analyze(**cascade(1)).h2_norm, ldlcare.solve(**cascade(1), horizon=1).K
        for unit in (1e-9, 1e9):
            assert_allclose(ldlcare.analyze(**cascade(unit)).h2_norm, norm, 1e-7)
            found = ldlcare.solve(**cascade(unit), horizon=1).K
            assert_close(found * np.repeat([1, unit], [1100, 1200]), K, 1e-7)


class ConfirmedFigures(Case):
    def test_the_norm_of_a_loop_with_a_pi_controller(self):
        frequencies = np.geomspace(1e-4, 1e7, 600)
        exact = max(la.norm(np.array([[g, -g * k], [g * k, -k]]) / (1 - g * k), 2)
                    for g, k in zip(rod_response(2, frequencies), -5 - 1 / (1j * frequencies)))
        assert_allclose(ldlcare.analyze(**rod(2), controller=(1e-15, 1, -1, -5)).hinf_norm, exact, 1e-3)

    def test_gamma_of_a_held_controller(self):
        c = ldlcare.design(**rod(-1), R=1e-4, Rn=1e-4, equation="hinf", hold=2)
        values, b, c_modal = rod_modes(-1, 40)
        modal = dict(A=np.diag(values), B=b[:, None], C=c_modal[None], R=1e-4, Rn=1e-4)
        assert_allclose(c.gamma, loops.sampled_gain(modal, c, 2, 100), 2e-3)
        self.assertEqual(c.stability_evidence, "estimate")

    def test_no_artefact_of_a_transport_is_listed_as_a_pole(self):
        # A diagonal similarity makes A symmetric.
        p = tube()
        symmetric = p["A"].multiply(p["A"].T).sqrt().toarray()
        np.fill_diagonal(symmetric, p["A"].diagonal())
        values = la.eigvalsh(symmetric)
        for pole in ldlcare.analyze(**p).poles:
            self.assertLess(abs(pole - values).min(), 1e-3 * abs(pole))

    def test_the_error_of_a_norm_is_of_use(self):
        p = steel_frame() | dict(Q=1e4, R=4e-12, Qn=0.05, Rn=1e-5)
        c = ldlcare.design(**p)
        a = ldlcare.analyze(**p, controller=c)
        self.assertLess(a.h2_error, 1e-3 * a.h2_norm)
        assert_allclose(a.h2_norm**2, c.cost, 1e-3)

    def test_a_system_less_itself(self):
        g = from_poles(6, [-1, -2, -3], [-0.5])
        a = ldlcare.analyze(la.block_diag(g["A"], g["A"]), np.r_[g["B"], g["B"]], np.c_[g["C"], -g["C"]])
        self.assertEqual((a.stable, a.hinf_norm, a.h2_norm), (True, 0, 0))

    def test_a_sharp_resonance(self):
        w, damping = 3, 2e-9
        a = ldlcare.analyze(**from_poles(w * w, [w * (1j - damping), w * (-1j - damping)]))
        assert_allclose(2 * damping * a.hinf_norm, 1, 10 * a.hinf_error / a.hinf_norm)

    def test_sampled_lags_are_right_or_refused(self):
        answers = 0
        for count, pole in ((3, 0.8), (5, 0.5), (6, 0.92), (7, 0.8), (9, 0.92)):
            impulse = scipy.signal.sosfilt([[1 - pole, 0, 0, 1, -pole, 0]] * count, np.eye(1, 2000)[0])
            for p in (sampled_lags(count, pole), padded(sampled_lags(count, pole))):
                if a := self.answer_or_refusal(ldlcare.analyze, "-order", "gamma", "weights", **p):
                    assert_allclose([a.hinf_norm, a.h2_norm], [1, la.norm(impulse)], 1e-3)
                    answers += 1
        self.assertGreaterEqual(answers, 5)

    def test_each_result_has_its_evidence(self):
        p = rod(-1)
        for task in (ldlcare.reduce, ldlcare.design, ldlcare.analyze):
            self.assertIn(task(**p).stability_evidence, ("dissipative", "probe"))
            self.assertEqual(task(-1, 1, 1).stability_evidence, "eigenvalues")
        self.assertEqual(ldlcare.reduce(**p).truncated(3).stability_evidence, "dissipative")
        self.assertEqual(ldlcare.design(**p, options="-care_stabilize 0").stability_evidence, "unchecked")


class Grids(Case):
    def test_a_step_is_shown_until_it_settles(self):
        a = ldlcare.analyze(0.5 * (np.eye(8, k=-1) - np.eye(8)), 0.5 * at(8, 0), at(8, -1).T)
        assert_allclose(a.step_response[-1], 1, 0.01)

    def test_a_ringing_step_has_no_aliasing(self):
        w, damping = 40, 2e-4
        a = ldlcare.analyze([[0, 1], [-w * w, -2 * damping * w]], [0, w * w], [1, 0])
        self.assertLess(np.diff(a.times).max(), 2 * np.pi / w / 10)
        assert_allclose(a.step_response[-20:], 1, 0.01)

    def test_a_fast_ringing_does_not_hide_a_slow_drift(self):
        a = ldlcare.analyze(la.block_diag([[0, 1e3], [-1e3, -50]], -1e-3), [0, 1e3, 1e-3], [1, 0, 1])
        self.assertLess(np.diff(a.times[a.times < 0.1]).max(), 2 * np.pi / 1e3 / 10)
        assert_allclose(a.step_response[-1], 2, 0.01)

    def test_a_notch_below_the_poles(self):
        a = ldlcare.analyze(**from_poles(1, [-5, -9], [0.02j, -0.02j]))
        self.assertLess(a.frequencies[0], 0.002)
        assert_allclose(a.frequencies[a.gains.argmin()], 0.02, 1e-3)


class UnknownIsNotNo(Case):
    """The least γ are those of SLICOT's hinfsyn and of a bisection in SciPy."""

    def test_sensitivity_designs(self):
        usual = weighted_sensitivity(from_poles(30, [-0.4, -6]), from_poles(2, [-0.004]), 0.5)
        slow = weighted_sensitivity(from_poles(7, [-2e-5, -1.5]), from_poles(4, [-2e-7]), 2.0)
        steep = weighted_sensitivity(from_poles(2, [-0.4 + 3j, -0.4 - 3j], [-2]),
                                     from_poles(400, [-0.02 + 0.03j, -0.02 - 0.03j, -800], [-0.5, -0.8]),
                                     1e-10)
        for p, least in ((usual, 0.69283), (usual | dict(gamma=1.4), 0.69283), (padded(usual), 0.69283),
                         (slow, 2.035)):
            assert_allclose(ldlcare.design(**p, equation="hinf").least_gamma, least, 1e-3)
        if c := self.answer_or_refusal(ldlcare.design, "not stable", **steep, equation="hinf"):
            assert_allclose(c.least_gamma, 0.042769, 1e-3)
        c = ldlcare.design(**slow)
        assert_allclose(c.cost, 12.11738, 0.01)
        self.assertLess(c.error_estimate, 1e-3)

    def test_a_steep_weight_on_the_input(self):
        # It is 1e6 (s + 3) / (s + 2e6). The cost is from the Hamiltonians' eigenvectors in 60 digits.
        A, B, C = np.array([[0, 1], [12, -0.2]]), 4 * at(2, 1), at(2, 0).T
        c = ldlcare.design(la.block_diag(A, -2e6), np.r_[B, [[1]]], np.c_[C, 0], B1=np.r_[0.1 * B, [[0]]],
                           D12=[[0], [1e6]], C1=la.block_diag(C, 1e6 * (3 - 2e6)), R=0.0, Rn=0.001)
        assert_allclose(c.cost, 12.8883, 0.011)

    def test_a_narrow_digital_filter_is_never_called_unstable(self):
        # With these coefficients as they are rounded, its poles are inside the circle by 80 digits.
        for order, cutoff in ((4, 0.01), (6, 0.002), (8, 0.01), (10, 0.02)):
            small = dict(zip("ABCD", scipy.signal.tf2ss(*scipy.signal.butter(order, cutoff))), discrete=True)
            for p in (small, padded(small)):
                a = self.answer_or_refusal(ldlcare.analyze, "not stable", **p)
                self.assertTrue(a.stable if a or order == 4 else True)
                self.answer_or_refusal(ldlcare.solve, "not inside", **p, equation="lyapunov")

    def test_a_slow_pole_is_stable_and_an_integrator_is_not(self):
        for pole in (-5e-8, 0, 1e-9):
            p = dict(A=np.array([[pole, 1], [0, -3]]), B=at(2, 1), C=at(2, 0).T)
            for more in (p, padded(p), p | dict(controller=([], [], [], 0.0))):
                self.assertEqual(ldlcare.analyze(**more).stable, pole < 0)

    def test_an_unused_integrator_is_no_obstacle_to_a_reduction(self):
        p = dict(A=np.diag([0.0, -1, -2, -4, -8, -16]), B=1 - at(6, 0), C=1 - at(6, 0).T)
        for given in (p, p | dict(C=np.ones((1, 6))), padded(p)):
            small = ldlcare.reduce(**given, order=4, keep_unstable=True)
            for s in (0.1j, 1j, 10j):
                assert_allclose(loops.response((small.A, small.B, small.C, small.D), s),
                                loops.response((*p.values(), 0), s), 0, small.error_bound)


class Horizons(Case):
    def test_a_growing_disturbance(self):
        for A, B, horizon in (([[-2, 1.5], [0, 0.6]], at(2, 0), 30), ([[0.8, 0], [2, -0.5]], at(2, 1), 18)):
            p = dict(A=np.array(A), B=B, C=np.eye(2))
            exact = by_integration(p | dict(E=np.eye(2)), horizon)(0)[0]
            for given in (p, padded(p)):
                assert_gain(ldlcare.solve(**given, horizon=horizon), exact, 1e-6)

    def test_a_growing_disturbance_of_a_mesh(self):
        # The loop forgets it faster than it grows, so the gain tends to that of a Sylvester equation.
        p, growth = rod(-3), 0.6
        n = len(p["B"])
        K = ldlcare.solve(**p).K
        s = ldlcare.solve(**p, horizon=30)
        push = np.linspace(0, 1, n)[:, None]
        loop = p["A"].toarray() - p["B"] @ K + growth * np.eye(n)
        exact = np.c_[K, -p["B"].T @ la.solve(loop.T, s.L @ (s.D @ (s.L.T @ push)))]
        A = sp.bmat([[p["A"], sp.csr_matrix(push)], [None, [[growth]]]])
        found = ldlcare.solve(A, np.r_[p["B"], [[0]]],
                              np.c_[p["C"], 0], horizon=30)
        assert_close(found.K, exact, 1e-7)

    def test_a_limit_on_the_steps_is_no_success(self):
        with self.assertRaisesRegex(ldlcare.ConvergenceError, "limit of 2 steps"):
            ldlcare.solve(**rod(-1), horizon=1, options="-care_max_it 2")

    def test_a_long_horizon_of_an_unstable_flow(self):
        p = convected_plate()
        assert_gain(ldlcare.solve(**p, horizon=5), ldlcare.solve(**p).K, 1e-7)

    def test_a_buckled_structure_has_no_energy_to_project_in(self):
        p = chain()
        p["stiffness"][5, 5] = 0
        s = ldlcare.solve(**p, hold=1e-6)
        self.assertIn("radi", s.method)
        assert_close(s.K, ldlcare.solve(**p).K, 1e-4)


class Limits(Case):
    def test_a_very_short_or_long_hold(self):
        p = dict(A=np.diag([1.0, -2]), B=[1, 1], C=[1, 1])
        assert_allclose(ldlcare.design(**p, hold=1e-12).cost, ldlcare.design(**p).cost, 1e-3)
        for hold in (1e-18, 50):
            for equation in ("lqg", "hinf"):
                self.assertIsNone(self.answer_or_refusal(ldlcare.design, **p, hold=hold, equation=equation))

    def test_too_many_frequencies(self):
        with self.assertRaisesRegex(ldlcare.InputError, "the most is 10000"):
            ldlcare.reduce(-1, 1, 1, frequencies=2000000000)

    def test_a_loose_tolerance_leaves_less_than_a_tenth(self):
        p = rod(-1)
        for more in (dict(), dict(horizon=3), dict(hold=0.01)):
            s = ldlcare.solve(**p, **more, tol=0.5)
            self.assertLessEqual(s.error_estimate, 0.1)
            assert_close(s.K, ldlcare.solve(**p, **more).K, 0.1)
        a = ldlcare.analyze(**p, tol=0.5)
        assert_allclose(a.hinf_norm, abs(rod_response(-1, [0])), 0, min(a.hinf_error, 0.1 * a.hinf_norm))


if __name__ == "__main__":
    unittest.main()
