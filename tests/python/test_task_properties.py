"""Each task on seeded meshes, with every unit changed by up to 1e±9, against SciPy on their modes.

    test_task_properties.py --survey FIRST COUNT [TASK...]

runs those seeds on meshes of all sizes, and counts the answers that are right, refused and wrong.
"""
import sys
import unittest
from collections import Counter
from types import SimpleNamespace

import numpy as np
import scipy.linalg as la

import loops
from support import ldlcare
from task_truth import Units, make_plant
from test_horizon import by_recursion, sampled, steady_gain

FREQUENCIES = np.geomspace(0.03, 300, 25)


def assert_estimated(found, exact, estimate, allowed=1e-5, floor=1e-8):
    """The figure is right, and its relative error is neither underestimated tenfold nor uselessly high."""
    error = la.norm(found - exact) / la.norm(exact)
    assert error <= allowed, f"the error is {error:.1e}, with the estimate {estimate:.1e}"
    assert error <= max(10 * estimate, floor), f"the error {error:.1e} has the estimate {estimate:.1e}"
    assert estimate <= 1e-3, f"the estimate is {estimate:.1e}"


def prices(seed):
    return 10 ** np.random.default_rng([seed, 2]).uniform(-4, 1, 2)


def modal_loop(plant, seed):
    return dict(zip("ABC", plant.modal)) | dict(zip(("R", "Rn"), prices(seed)))


def problem(units, seed):
    R, Rn = prices(seed)
    return units.matrices() | units.weights(R) | units.noise(Rn)


def as_controller(matrices):
    return SimpleNamespace(**dict(zip("ABCD", matrices)))


def check_analyze(seed, plant):
    units = Units(seed, plant)
    a, system = ldlcare.analyze(**units.matrices()), (*plant.modal, 0)
    assert a.stable == (plant.kind == "stable"), a.message
    poles, exact = a.poles / units.time, la.eigvals(system[0])
    assert abs(poles[0].real - exact.real.max()) < 1e-4 or a.stable, f"the first pole is {poles[0]}"
    assert len(poles) > 1 and all(abs(exact - pole).min() < 1e-3 * max(abs(pole), 0.1) for pole in poles)
    shown = np.flatnonzero(abs(np.log10(a.frequencies / units.time)) < 1)[::7]
    responses = [loops.response(system, 1j * w / units.time) for w in a.frequencies[shown]]
    assert_estimated(units.y[:, None] * a.frequency_response[shown] / units.u, np.array(responses), 1e-5)
    if a.stable:
        settled = units.y[:, None] * a.step_response[-1] / units.u
        assert_estimated(settled, loops.response(system, 0), 1e-3, 0.1, 0.1)
        users = system[0], system[1] * units.u, system[2] / units.y[:, None], 0
        assert_estimated(a.hinf_norm, loops.hinf_norm(users), a.hinf_error / a.hinf_norm)
        assert_estimated(a.h2_norm / units.time**0.5, loops.h2_norm(users), a.h2_error / a.h2_norm)


def check_reduce(seed, plant):
    units = Units(seed, plant, alike=True)
    allowed = 1e-4 * units.u[0] / units.y[0]
    small = ldlcare.reduce(**units.matrices(), error_bound=allowed, keep_unstable=plant.kind != "stable")
    assert small.error_bound <= 1.01 * allowed
    assert np.isinf(small.singular_values).sum() == (plant.kind != "stable")
    plain = units.plain_system(small)
    error = max(la.norm(loops.response((*plant.modal, 0), s) - loops.response(plain, s), 2)
                for s in 1j * FREQUENCIES)
    assert error <= 1.01e-4 * small.error_bound / allowed + 1e-10, f"the error {error:.1e} is above its bound"


def check_lqg(seed, plant):
    units, modal = Units(seed, plant), modal_loop(plant, seed)
    c = ldlcare.design(**problem(units, seed))
    loop = loops.closed_loop(modal, as_controller(units.plain_system(c, True)))
    assert loops.abscissa(loop) < 0
    cost = loops.h2_norm(loop) ** 2
    assert_estimated(c.cost * units.cost, cost, c.error_estimate, 1e-3)
    excess = cost / loops.least_cost(modal)
    assert excess < 1.0101, f"the cost is {excess:.4f} times the least"

    a = ldlcare.analyze(**problem(units, seed), controller=c)
    assert a.stable, a.message
    assert_estimated(a.h2_norm**2 * units.cost, cost, 2 * a.h2_error / a.h2_norm, 1e-3)
    assert_estimated(a.hinf_norm * (units.cost * units.time)**0.5, loops.hinf_norm(loop),
                     a.hinf_error / a.hinf_norm, 1e-3, 1e-5)
    exact = la.eigvals(loop[0])
    assert all(abs(exact - pole).min() < 1e-3 * abs(pole) for pole in a.poles / units.time)


def check_hinf(seed, plant):
    units, modal = Units(seed, plant), modal_loop(plant, seed)
    c = ldlcare.design(**problem(units, seed), equation="hinf")
    loop = loops.closed_loop(modal, as_controller(units.plain_system(c, True)))
    assert loops.abscissa(loop) < 0
    scale = (units.cost * units.time)**0.5
    assert_estimated(c.gamma * scale, loops.hinf_norm(loop), c.error_estimate, 1e-3, 1e-5)
    assert c.gamma <= 1.0501 * c.least_gamma
    assert loops.is_reached(modal, 1.001 * c.least_gamma * scale), "the least gamma is too low"
    assert not loops.is_reached(modal, 0.999 * c.least_gamma * scale), "the least gamma is too high"


def regulator(plant, seed):
    A, B, C = plant.modal
    return A, B, C.T @ C, 0 * B, prices(seed)[0] * np.eye(B.shape[1])


def check_horizon(seed, plant):
    units, horizon = Units(seed, plant), 10 ** np.random.default_rng([seed, 3]).uniform(-1, 1.5)
    s = ldlcare.solve(**units.matrices(), **units.weights(prices(seed)[0]), horizon=horizon / units.time)
    A, B, Q, _, R = regulator(plant, seed)
    # The Hamiltonian's exponential over steps so short that it does not grow.
    H = np.block([[-A, B @ la.solve(R, B.T)], [Q, A.T]])
    steps = 2 * int(horizon * abs(la.eigvals(H)).max() / 8 + 1)
    flow, X, n = la.expm(horizon / steps * H), 0 * A, len(A)
    for step in range(1, steps + 1):
        U = flow[:, :n] + flow[:, n:] @ X
        X = la.solve(U[:n].T, U[n:].T)
        if step in (steps // 2, steps):
            K = s.gain(horizon * (1 - step / steps) / units.time)
            assert_estimated(units.plain_gain(K), la.solve(R, B.T @ X) @ plant.basis.T, 1e-7, 1e-6)


def check_hold(seed, plant):
    units, hold = Units(seed, plant), 10 ** np.random.default_rng([seed, 3]).uniform(-3, -0.7)
    given = units.matrices() | units.weights(prices(seed)[0]) | dict(hold=hold / units.time)
    steps = sampled(*regulator(plant, seed), hold)
    found = ldlcare.solve(**given).K
    assert_estimated(units.plain_gain(found), steady_gain(*steps) @ plant.basis.T, 1e-7, 1e-6)
    K = by_recursion(*steps, 0 * steps[0], 9)[0][0]
    found = ldlcare.solve(**given, horizon=9 * given["hold"]).K
    assert_estimated(units.plain_gain(found), K @ plant.basis.T, 1e-7, 1e-6)


def check_held_design(seed, plant):
    units, hold = Units(seed, plant), 10 ** np.random.default_rng([seed, 3]).uniform(-2, -0.7)
    c = ldlcare.design(**problem(units, seed), equation="hinf", hold=hold / units.time)
    plain = as_controller((c.A, c.B / units.y, units.u[:, None] * c.C, units.u[:, None] * c.D / units.y))
    gain = loops.sampled_gain(modal_loop(plant, seed), plain, hold)
    assert_estimated(c.gamma * (units.cost * units.time)**0.5, gain, c.error_estimate, 3e-3, 3e-3)
    assert c.gamma <= 1.0501 * c.least_gamma


CHECKS = {name[6:]: check for name, check in list(globals().items()) if name.startswith("check_")}


class Properties(unittest.TestCase):
    def test_each_task_on_each_kind_of_plant(self):
        for index, (name, check) in enumerate(CHECKS.items()):
            for seed in range(6 * index, 6 * index + 6):
                with self.subTest(name, seed=seed):
                    check(seed, make_plant(seed, 46 if seed % 6 == index % 6 else 15 if seed % 2 else 2))


def survey(first, count, names):
    for name in names or CHECKS:
        counts = Counter()
        for seed in range(first, first + count):
            plant = make_plant(seed)
            try:
                CHECKS[name](seed, plant)
                counts["right"] += 1
            except (AssertionError, ldlcare.ConvergenceError, ldlcare.InputError) as error:
                is_wrong = isinstance(error, AssertionError) or getattr(error, "is_unsolvable", False)
                counts["wrong" if is_wrong else "refused"] += 1
                print(f"  {name} {seed} ({plant.kind}, n = {len(plant.basis)}): {error!r}", flush=True)
        print(name, dict(counts), flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--survey"]:
        survey(int(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
    else:
        unittest.main()
