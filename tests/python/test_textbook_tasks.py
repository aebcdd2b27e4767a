"""Plants whose poles are repeated or lie on the axis, which random ones never are."""
import sys
import unittest

import numpy as np
import scipy.sparse as sp
from numpy.testing import assert_allclose

import loops
from support import ROOT, ldlcare
from task_plants import at, from_poles

sys.path.insert(0, str(ROOT / "benchmarks"))
import plants  # noqa: E402

POLES = [[0], [0, 0], [0, 0, 0], [1j, -1j], [0, 0, 2j, -2j], [0, -1, -1], [1, 1], [1j, -1j, 1j, -1j]]


def in_time_unit(plant, rate):
    return plant | dict(A=rate * plant["A"], B=rate * plant["B"])


def free_chain(count):
    K = count * sp.diags([-1, np.r_[1, [2] * (count - 2), 1], -1], [-1, 0, 1], (count, count))
    return dict(mass=sp.eye(count) / count, stiffness=K, damping=0.05 * K, B=at(count, 0), C=at(count, -1).T)


class PolesOnTheAxis(unittest.TestCase):
    def test_designs_and_their_loops(self):
        random = np.random.default_rng(1)
        for poles in 3 * POLES:
            rate, R, Rn = 10.0 ** random.integers([-6, -3, -3], [7, 2, 2])
            plain = from_poles(1, poles) | dict(R=R, Rn=Rn)
            with self.subTest(poles=poles, rate=rate, R=R, Rn=Rn):
                plant = in_time_unit(plain, rate)
                excess = ldlcare.design(**plant).cost / rate / loops.least_cost(plain)
                self.assertTrue(1 - 1e-8 < excess < 1.0101, excess)
                c = ldlcare.design(**plant, equation="hinf")
                self.assertTrue(loops.is_reached(plain, 1.001 * c.least_gamma))
                self.assertFalse(loops.is_reached(plain, 0.998 * c.least_gamma))
                self.assertLess(c.error_estimate, 1e-6)
                assert_allclose(c.gamma, loops.hinf_norm(loops.closed_loop(plant, c)), 1e-5)
                assert_allclose(ldlcare.analyze(**plant, controller=c).hinf_norm, c.gamma, 1e-6)
                self.assertGreater(ldlcare.design(**plant, hold=0.01 / rate).cost, 0)
                self.assertLess(ldlcare.reduce(**in_time_unit(from_poles(1, poles), rate),
                                               equation="lqg").error_bound, 1e-6)

    def test_the_price_of_an_undamped_mode_limits_gamma(self):
        A, C = np.array([[0, 10], [-10, 0]]), np.array([[1, 10], [-10, 1]])
        c = ldlcare.design(A, np.eye(2), C, equation="hinf", R=1e3, Rn=1e-3)
        assert_allclose(c.least_gamma, 1e3**0.5, 1e-4)

    def test_gamma_is_at_most_that_asked_for(self):
        c = ldlcare.design(**from_poles(1, [0]), equation="hinf", gamma=1.4143)
        self.assertLessEqual(c.gamma, 1.4143)

    def test_a_free_beam_is_unstable_by_its_rigid_motion(self):
        for size in 220, 240:
            a = ldlcare.analyze(**plants.beam(size, 0, 2e-3, clamped=False))
            self.assertFalse(a.stable)
            self.assertLess(abs(a.poles[a.poles.real > -0.1]).max(), 0.1)

    def test_the_rigid_motion_of_a_chain_is_kept(self):
        bounds = [ldlcare.reduce(**free_chain(count), keep_unstable=True, error_bound=1e-3).error_bound
                  for count in (90, 1100)]
        assert_allclose(*bounds, 0.05)


class RepeatedPoles(unittest.TestCase):
    def test_the_peak_of_a_system_without_gain_at_either_end(self):
        for rate in 1, 2, 3, 1e3:
            a = ldlcare.analyze(**from_poles(rate, [-rate, -rate], [0]))
            assert_allclose([a.hinf_norm, a.peak_frequency], [0.5, rate], 1e-4)
        assert_allclose(ldlcare.analyze(**from_poles(1, [0, 0], [1, -1]), discrete=True).hinf_norm, 2)
        assert_allclose(ldlcare.analyze(**from_poles(1, [-1] * 4, [0, 1j, -1j])).hinf_norm, 0.25)

    def test_the_rate_of_the_integrators_does_not_depend_on_the_mesh(self):
        costs = []
        for size in 40, 80, 240:
            beam = plants.beam(size, 0, 2e-3)
            tip = dict(B=beam["B"][:, :1], C=beam["C"][:1])
            costs.append(ldlcare.design(**beam | tip, integral=True).cost)
        assert_allclose(costs, costs[0], 1e-3)


if __name__ == "__main__":
    unittest.main()
