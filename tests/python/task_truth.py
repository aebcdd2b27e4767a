"""Seeded plants for the tasks, in plain and in other units, with their truth from SciPy."""
from dataclasses import dataclass

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

KINDS = ("stable", "unstable", "integrating")
MODES = 30  # of a mesh; its smooth inputs and outputs have no others


@dataclass
class Plant:
    """`given` holds the matrices, and `modal` the same system in a few states x̂, with x = basis x̂."""
    given: dict
    modal: tuple
    basis: np.ndarray
    kind: str


def line(k, is_free):
    """The second difference on k cells between free or held ends, with its eigenvalues and eigenvectors."""
    T = sp.diags([-1.0, 2, -1], [-1, 0, 1], (k, k), "lil")
    T[0, 0] = T[-1, -1] = 1 if is_free else 3
    return (k * k * T.tocsr(), *la.eigh(k * k * T.toarray()))


def membrane(random, side, is_free):
    """A Laplacian on a rectangle, and its slowest eigenvalues and eigenvectors."""
    (T1, a, U), (T2, b, V) = line(side, is_free), line(side + 3, is_free)
    stretch = random.uniform(1.2, 2)
    values = np.add.outer(a, stretch * b).ravel()
    slowest = np.argsort(values)[:MODES]
    vectors = np.stack([np.outer(U[:, j // len(b)], V[:, j % len(b)]).ravel() for j in slowest], 1)
    values = values[slowest] * (np.arange(len(slowest)) >= is_free)
    return sp.kronsum(stretch * T2, T1, "csr") / 10, values / 10, vectors


def ports(random, vectors, count, fall):
    shapes = random.normal(size=(vectors.shape[1], count))
    shapes[:3] = np.sign(shapes[:3]) + 0.5 * shapes[:3]  # every mode that is not stable is reached well
    return shapes / (1 + np.arange(len(shapes)))[:, None] ** fall


def make_plant(seed, side=None):
    """Each six seeds go through the kinds in both orders. A mesh of second order has half the cells."""
    random = np.random.default_rng(seed)
    kind, is_structure = KINDS[seed % 3], seed // 3 % 2 == 1
    side = side or random.choice([2, 15, 46])
    K, values, vectors = membrane(random, max(2, int(side / 2**0.5)) if is_structure else side,
                                  kind == "integrating")
    g, (m, p) = K.shape[0], random.integers(1, 3, 2)
    shift = values[0] + random.uniform(0.2, 0.8) * (values[1] - values[0]) if kind == "unstable" else 0
    b, c = ports(random, vectors, m, 1.5), ports(random, vectors, p, 1.5).T
    given = dict(B=vectors @ b, C=c @ vectors.T)
    if not is_structure:
        return Plant(given | dict(A=shift * sp.eye(g) - K, E=sp.eye(g)), (np.diag(shift - values), b, c),
                     vectors, kind)
    viscous, internal = random.uniform(0.1, 0.5), random.uniform(0.05, 0.2)
    A = np.block([[0 * np.diag(values), np.eye(len(values))],
                  [np.diag(shift - values), -np.diag(viscous + internal * values)]])
    given |= dict(mass=sp.eye(g), damping=viscous * sp.eye(g) + internal * K, stiffness=K - shift * sp.eye(g))
    return Plant(given, (A, np.r_[0 * b, b], np.c_[c, 0 * c]), la.block_diag(vectors, vectors), kind)


class Units:
    """With these, t, u, y, x and the cost are the new ones times `time`, `u`, `y`, `x` and `cost`."""

    def __init__(self, seed, plant, decades=9, alike=False):
        """If `alike`, all inputs share one unit, and so do all outputs."""
        random = np.random.default_rng([seed, 1])

        def draw(count=None):
            return 10 ** random.uniform(-decades, decades, count)

        self.plant, (g, m), p = plant, plant.given["B"].shape, len(plant.given["C"])
        self.time, self.cost, self.equations = draw(), draw(), draw()
        self.u, self.y = (np.full(count, draw()) if alike else draw(count) for count in (m, p))
        # Two kinds of unknowns take turns, as temperatures and pressures or deflections and slopes do.
        self.q = draw() * np.where(np.arange(g) % 2, 1, 10 ** random.uniform(-decades / 2, decades / 2))
        self.x = np.r_[self.q, self.q / self.time] if "mass" in plant.given else self.q

    def matrices(self):
        given, left, right = self.plant.given, sp.diags(self.equations * self.q), sp.diags(self.q)
        derivatives = dict(A=0, E=1, stiffness=0, damping=1, mass=2)
        return {name: (left @ given[name] @ right / self.time**count).tocsr()
                for name, count in derivatives.items() if name in given} | dict(
            B=left @ given["B"] * self.u, C=given["C"] * self.q / self.y[:, None])

    def weights(self, R):
        """For the cost |y|² + R |u|² in the plain units."""
        return dict(Q=self.y**2 / self.cost, R=R * self.u**2 / self.cost)

    def noise(self, Rn):
        """For the intensities 1 on the inputs and Rn on the outputs."""
        return dict(Qn=1 / self.u**2 / self.time, Rn=Rn / self.y**2 / self.time)

    def plain_gain(self, K):
        return self.u[:, None] * K / self.x

    def plain_system(self, system, is_controller=False):
        """The (A, B, C, D) of a model or a controller in continuous time, in the plain units."""
        into, out = (self.y, self.u) if is_controller else (self.u, self.y)
        return (system.A / self.time, system.B / into / self.time, out[:, None] * system.C,
                out[:, None] * system.D / into)
