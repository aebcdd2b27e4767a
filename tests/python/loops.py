"""Dense truth about loops: a plant is a dictionary of the arguments of ldlcare.design."""
import numpy as np
import scipy.linalg as la
from scipy.optimize import minimize_scalar

from support import full


def random_plant(seed, n=7, feedthrough=False, shift=-0.5):
    random = np.random.default_rng(seed)

    def weight(size):
        root = random.normal(size=(size, size))
        return root @ root.T + 0.3 * np.eye(size)

    shapes = dict(B=(n, 2), B1=(n, 3), C=(2, n), C1=(3, n))
    shapes |= dict(D=(2, 2), D12=(3, 2), D21=(2, 3)) if feedthrough else {}
    return {name: random.normal(size=shape) for name, shape in shapes.items()} | dict(
        A=random.normal(size=(n, n)) / n**0.5 + shift * np.eye(n),
        E=np.eye(n) + 0.1 * random.normal(size=(n, n)), Q=weight(3), R=weight(2), Qn=weight(3), Rn=weight(2))


def standard_form(plant):
    """A, B1, B2, C1, C2, D12, D21, D22 with E = I, the noise [w; v] and the outputs [z; u] weighted."""
    p = {name: full(M) for name, M in plant.items() if name != "equation"}
    if "mass" in p:
        zero, unit = 0 * p["mass"], np.eye(len(p["mass"]))
        p |= dict(A=np.block([[zero, unit], [-p["stiffness"], -p["damping"]]]),
                  E=la.block_diag(unit, p["mass"]),
                  B=np.vstack([0 * p["B"], p["B"]]), C=np.hstack([p["C"], 0 * p["C"]]))
    A, B, B1 = (la.solve(p.get("E", np.eye(len(p["A"]))), M) for M in (p["A"], p["B"], p.get("B1", p["B"])))
    C, C1 = p["C"], p.get("C1", p["C"])
    n, m, q, outputs, noises = len(A), B.shape[1], len(C), len(C1), B1.shape[1]
    Q, R, Qn, Rn = (np.real(la.sqrtm(np.dot(p.get(name, 1), np.eye(size))))
                    for name, size in dict(Q=outputs, R=m, Qn=noises, Rn=q).items())
    return (A, np.hstack([B1 @ Qn, np.zeros((n, q))]), B, np.vstack([Q @ C1, np.zeros((m, n))]), C,
            np.vstack([Q @ p.get("D12", np.zeros((outputs, m))), R]),
            np.hstack([p.get("D21", np.zeros((q, noises))) @ Qn, Rn]), p.get("D", np.zeros((q, m))))


def closed_loop(plant, controller):
    A, B1, B2, C1, C2, D12, D21, D22 = standard_form(plant)
    Ak, Bk, Ck, Dk = controller.A, controller.B, controller.C, controller.D
    u = la.solve(np.eye(len(Dk)) - Dk @ D22, np.hstack([Dk @ C2, Ck, Dk @ D21]))
    y = np.hstack([C2, 0 * Bk.T, D21]) + D22 @ u
    n = len(A) + len(Ak)
    rates = np.hstack([la.block_diag(A, Ak), np.vstack([B1, 0 * Bk @ D21])]) + np.vstack([B2 @ u, Bk @ y])
    z = np.hstack([C1, np.zeros((len(C1), u.shape[1] - len(A)))]) + D12 @ u
    return rates[:, :n], rates[:, n:], z[:, :n], z[:, n:]


def least_cost(plant):
    A, B1, B2, C1, C2, D12, D21, _ = standard_form(plant)
    X = la.solve_continuous_are(A, B2, C1.T @ C1, D12.T @ D12, s=C1.T @ D12)
    Y = la.solve_continuous_are(A.T, C2.T, B1 @ B1.T, D21 @ D21.T, s=B1 @ D21.T)
    K = la.solve(D12.T @ D12, B2.T @ X + D12.T @ C1)
    return np.trace(B1.T @ X @ B1) + np.trace(D12 @ K @ Y @ K.T @ D12.T)


def response(system, s):
    A, B, C, D = system
    return C @ np.linalg.solve(s * np.eye(len(A)) - A, B) + D


def h2_norm(system):
    A, T = la.matrix_balance(system[0])
    B, C = la.inv(T) @ system[1], system[2] @ T
    return np.sqrt(np.trace(C @ la.solve_continuous_lyapunov(A, -B @ B.T) @ C.T))


def hinf_norm(system, discrete=False):
    """By a search from a grid through the poles."""
    def loss(frequency):
        return -la.norm(response(system, np.exp(1j * frequency) if discrete else 1j * frequency), 2)

    poles = la.eigvals(system[0])
    corners = abs(np.log(poles + 1e-3 * (abs(poles) < 1e-4))) if discrete else abs(poles)
    grid = np.sort([0, *np.geomspace(corners.min() / 10, 10 * corners.max(), 150), *np.sort(corners)[:20]])
    best = int(np.argmin([loss(frequency) for frequency in grid]))
    around = grid[max(best - 2, 0)], grid[min(best + 2, len(grid) - 1)]
    return -min(loss(grid[best]), minimize_scalar(loss, bounds=around, method="bounded",
                                                  options=dict(xatol=1e-7 * around[1])).fun)


def abscissa(system):
    return la.eigvals(system[0]).real.max()


def is_reached(plant, gamma):
    """The conditions of Doyle, Glover, Khargonekar and Francis, for a plant without cross terms."""
    A, B1, B2, C1, C2, D12, D21, _ = standard_form(plant)
    solutions = []
    for F, against, inputs, outputs, D in ((A, B1, B2, C1, D12), (A.T, C1.T, C2.T, B1.T, D21.T)):
        G = inputs @ la.solve(D.T @ D, inputs.T) - against @ against.T / gamma**2
        T, U, count = la.schur(np.block([[F, -G], [-outputs.T @ outputs, -F.T]]), sort="lhp")
        values = la.eigvals(T)
        if count != len(A) or (abs(values.real) < 1e-7 * abs(values)).any():
            return False
        solutions.append(la.solve(U[:count, :count].T, U[count:, :count].T))
    X, Y = solutions
    return (all(la.eigvalsh(M + M.T)[0] > -1e-8 * la.norm(M) for M in solutions)
            and abs(la.eigvals(X @ Y)).max() < gamma**2)


def sampled_gain(plant, controller, hold, parts=40):
    """The gain of the loop with a held controller, for a w that is constant over each part of a step.

    z is taken as its mean over each part, and the noise on a sample as its mean over the step.
    """
    A, B1, B2, C1, C2, D12, D21, D22 = standard_form(plant)
    n, k, m, short = len(A), B1.shape[1], B2.shape[1], hold / parts
    motion = np.zeros((2 * n + k + m,) * 2)  # of [x; w; u; the integral of x]
    motion[:n, :n + k + m], motion[-n:, :n] = np.hstack([A, B1, B2]), np.eye(n)
    flow = la.expm(short * motion)[:, :n + k + m]
    # Each signal as a map of [x; the controller's state; the w of all parts].
    states = n + len(controller.A)
    pick = np.eye(states + parts * k)
    noises = pick[states:].reshape(parts, k, -1) / short**0.5
    unforced = C2 @ pick[:n] + D21 @ noises.mean(0)
    u = la.solve(np.eye(m) - controller.D @ D22, controller.C @ pick[n:states] + controller.D @ unforced)
    x, outputs = pick[:n], []
    for w in noises:
        moved = flow @ np.vstack([x, w, u])
        outputs.append(short**0.5 * (C1 @ moved[-n:] / short + D12 @ u))
        x = moved[:n]
    step = np.vstack([x, controller.A @ pick[n:states] + controller.B @ (unforced + D22 @ u)])
    z = np.vstack(outputs)
    assert abs(la.eigvals(step[:, :states])).max() < 1, "the sampled loop is not stable"
    return hinf_norm((step[:, :states], step[:, states:], z[:, :states], z[:, states:]), discrete=True)
