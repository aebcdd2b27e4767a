"""The plants of test_hard_tasks.py, with model-made numbers."""
import numpy as np
import scipy.signal
import scipy.sparse as sp

IDLE = 2100


def at(size, index):
    return np.eye(1, size, index % size).T


def from_poles(gain, poles, zeros=()):
    return dict(zip("ABCD", scipy.signal.zpk2ss(zeros, poles, gain)))


def sampled_lags(count, pole):
    """In companion form, with the gain 1 at frequency 0."""
    return from_poles((1 - pole)**count, [pole] * count) | dict(discrete=True)


def padded(p):
    """Beside stable states that nothing touches, beyond the reach of the dense methods."""
    idle = np.linspace(0.1, 0.9, IDLE) if p.get("discrete") else -np.linspace(1, 10, IDLE)
    return (p | dict(A=sp.block_diag([p["A"], sp.diags(idle)], "csr"))
            | {name: np.pad(p[name], ((0, IDLE), (0, 0))) for name in ("B", "B1") if name in p}
            | {name: np.pad(p[name], ((0, 0), (0, IDLE))) for name in ("C", "C1") if name in p})


def weighted_sensitivity(g, weight, R):
    """y = w + G u with no further noise, and z = W y."""
    n, k = len(g["A"]), len(weight["A"])
    return dict(A=np.block([[g["A"], np.zeros((n, k))], [weight["B"] @ g["C"], weight["A"]]]),
                B=np.pad(g["B"], ((0, k), (0, 0))), B1=np.pad(weight["B"], ((n, 0), (0, 0))),
                C=np.pad(g["C"], ((0, 0), (0, k))), C1=np.pad(weight["C"], ((0, 0), (n, 0))), D21=np.eye(1),
                R=R, Rn=0.0)


def rod(reaction, n=3000):
    """An insulated rod with one heater and one sensor. Its modes are cosines."""
    z, d = (np.arange(n) + 0.5) / n, sp.diags([-1, 1], [0, 1], (n - 1, n)) * n
    return dict(A=(reaction * sp.eye(n) - d.T @ d).tocsr(), B=10.0 * ((z > 0.1) & (z < 0.2))[:, None],
                C=10 / n * ((z > 0.1) & (z < 0.25))[None])


def chain(frequency=1.0, mass=1.0, count=1100):
    """The same chain of masses in any units."""
    K, one = sp.diags([-1, 3, -1], [-1, 0, 1], (count, count), "csr"), sp.eye(count, format="csr")
    return dict(mass=mass * one, stiffness=mass * frequency**2 * K,
                damping=mass * frequency * (0.1 * one + 0.05 * K), B=mass * frequency**2 * at(count, 5),
                C=at(count, 8).T)


def tube(cells=1200, speed=0.5):
    """A moving fluid and its wall over 10 m, with two heated zones and two thermometers."""
    h, one = 10 / cells, sp.eye(cells)
    upwind = sp.diags([1, -1], [0, -1], (cells, cells)) / h
    gradient = sp.diags([-1, 1], [0, 1], (cells - 1, cells)) / h
    A = sp.bmat([[-speed * upwind - 2e-3 * gradient.T @ gradient - 0.08 * one, 0.1 * one],
                 [0.3 * one, -0.5 * one]], "csr")
    B, C = np.zeros((2 * cells, 2)), np.zeros((2, 2 * cells))
    B[cells:5 * cells // 4, 0] = B[3 * cells // 2:7 * cells // 4, 1] = 0.2
    C[0, cells // 2 - 1] = C[1, cells - 1] = 1
    return dict(A=A, B=B, C=C)


def convected_plate(reaction=35, k=46):
    line = sp.diags([-1, 2, -1], [-1, 0, 1], (k, k)) * (k + 1)**2
    flow = sp.diags([-1, 1], [-1, 0], (k, k)) * 2 * (k + 1)
    A = reaction * sp.eye(k * k) - sp.kronsum(line, 1.3 * line + flow)
    z = (np.arange(k) + 0.5) / k
    spots = 100.0 * np.array([np.outer(abs(z - u) < 0.06, abs(z - v) < 0.06).ravel()
                              for u, v in np.random.default_rng(3).uniform(0.1, 0.9, (4, 2))])
    return dict(A=A.tocsr(), B=spots[:2].T, C=spots[2:] / k**2, R=0.01)


def frame_member(area, moment, length, turn):
    k = np.zeros((6, 6))
    k[np.ix_([0, 3], [0, 3])] = area / length * np.array([[1, -1], [-1, 1]])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    k[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = moment / length**3 * np.outer(*[[1, length] * 2] * 2) * bending
    T = np.kron(np.eye(2), turn)
    return 2.1e11 * T.T @ k @ T


def steel_frame(storeys=40, columns=9):
    """A tall frame in SI units: two forces, an earthquake, three accelerometers and four drifts."""
    post = frame_member(0.09, 5e-3, 3.8, [[0, 1, 0], [-1, 0, 0], [0, 0, 1]])
    girder = frame_member(0.03, 3e-3, 7, np.eye(3))
    node = np.arange(3 * columns * (storeys + 1)).reshape(storeys + 1, columns, 3)
    K = sp.lil_matrix((node.size, node.size))
    for i, j in np.ndindex(storeys, columns):
        K[np.ix_(*[node[i:i + 2, j].ravel()] * 2)] += post * (1.3 - 0.7 * (i + 1) / storeys)
        if j > 0:
            K[np.ix_(*[node[i + 1, j - 1:j + 1].ravel()] * 2)] += girder
    K = K.tocsr()[3 * columns:, 3 * columns:]
    masses = np.tile([3e4, 3e4, 2e3], storeys * columns)
    M = sp.diags(masses).tocsr()
    D = 0.045 * M + 6e-3 * K

    def sway(*floors):
        return np.hstack([at(len(masses), node[i - 1, columns // 2, 0]) for i in floors]).T

    B, sensors = sway(storeys, storeys // 2).T, sway(storeys, 2 * storeys // 3, storeys // 3) / 3e4
    drifts = np.array([2, 13, 26, 38]) * storeys // 40 + 1
    return dict(mass=M, damping=D, stiffness=K, B=B, C=-sensors @ K, Cv=-sensors @ D, D=sensors @ B,
                C1=sway(*drifts) - sway(*drifts - 1),
                B1=-(masses * np.tile([1, 0, 0], storeys * columns))[:, None])
