from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _core, _petsc
from ._errors import InputError
from ._files import Path, write
from ._matrices import Array, Fields, Matrix, count, number
from ._options import Options, all_options
from ._progress import Monitor, Observer
from ._ranks import together
from ._systems import SmallSystem
from ._tasks import Outcome, run_task, successful


class FrequencySample(NamedTuple):
    """The 2-norms of the full and the reduced transfer function, and the error in the bound's measure."""
    frequency: float
    full_gain: float
    reduced_gain: float
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class Truncation(SmallSystem):
    """The leading fields of ReducedModel, whose order is public. A dataclass begins with its last base."""
    A: Array
    B: Array
    C: Array
    D: Array
    V: Any
    W: Any
    singular_values: Array
    error_bound: float
    comparison: list[FrequencySample]


@dataclass(frozen=True, eq=False, repr=False)
class ReducedModel(Outcome, Truncation):
    """x′ = A x + B u and y = C x + D u, or x₊ for x′ if it is discrete. Print it for a summary.

    Attributes:
        A, B, C, D: NumPy arrays, the same on every rank.
        V, W: n × order, with WᵀEV = I; the full state is about V x. Mats if the full A was a Mat.
        singular_values: All that were computed, descending; infinite for a mode that was kept.
        error_bound: The bound that the discarded singular values give.
        comparison: The reduced model beside the full one, at some frequencies.
        message: The promise that was checked, such as stability.
        stability_evidence: The weakest of its solves.
        dt: The sampling time: 0 in continuous time, and True if it is not known.
    """
    equation: str = "lyapunov"
    gamma: float = 0
    matches_dc: bool = False

    def truncated(self, order: int | None = None, error_bound: float | None = None) -> "ReducedModel":
        """A smaller model of the same kind, without another solve. Its bound refers to the full plant too."""
        with _petsc.lock:
            where = self.V if _petsc.is_mat(self.V) else None
            fields = _core.truncate(vars(self), where, *how_far(order, error_bound))
        return model_from(successful(fields) | {"dt": self.dt})

    def save(self, path: Path) -> None:
        """Writes what the command's -output does."""
        write("model", vars(self), path, self.V)

    def __repr__(self) -> str:
        return f"<ldlcare.ReducedModel: order {len(self.A)}, error bound {self.error_bound:.1e}>"


def model_from(fields: Fields) -> ReducedModel:
    fields["singular_values"] = np.array(fields["singular_values"])
    fields["comparison"] = [FrequencySample(*sample) for sample in fields["comparison"]]
    return ReducedModel(**fields)


def how_far(order: int | None, error_bound: float | None) -> tuple[int, float]:
    if order is not None and error_bound is not None:
        raise InputError("give one of order and error_bound")
    bound = 0.0 if error_bound is None else number("error_bound", error_bound)
    if error_bound is not None and not bound > 0:
        raise InputError(f"error_bound must be positive, not {error_bound}")
    return 0 if order is None else count("order", order, 1), bound


def reduce(A: Matrix = None, B: Matrix = None, C: Matrix = None, *, E: Matrix = None, D: Matrix = None,
           B1: Matrix = None, B2: Matrix = None, mass: Matrix = None, damping: Matrix = None,
           stiffness: Matrix = None, Cv: Matrix = None, order: int | None = None,
           error_bound: float | None = None, equation: str = "lyapunov", gamma: float | None = None,
           discrete: bool = False, frequencies: int | None = None, tol: float | None = None,
           method: str | None = None, options: Options = None, progress: bool | None = None,
           monitor: Monitor | None = None, comm: Any = None, match_dc: bool = False,
           keep_unstable: bool = False) -> ReducedModel:
    """A small model of E x′ = A x + B u and y = C x + D u, by balanced truncation.

    Args:
        order: The size of the model. Without this or `error_bound`, it is the numerical rank.
        error_bound: Take the least order whose bound is at most this.
        equation: The Gramians to balance: "lyapunov", "lqg", "hinf", "br" or "pr".
        frequencies: At how many frequencies to compare with the full model. Each costs a factorization.
        match_dc: Keep the gain at frequency 0.
        keep_unstable: For "lyapunov": keep the modes that are not stable, and truncate the rest.

    The other arguments and the exceptions are those of `solve`.
    """
    matrices = dict(A=A, B=B, C=C, E=E, D=D, B1=B1, B2=B2, mass=mass, damping=damping, stiffness=stiffness,
                    Cv=Cv)
    with together(matrices, comm):
        target = (*how_far(order, error_bound),
                  -1 if frequencies is None else count("frequencies", frequencies, 0), bool(match_dc),
                  bool(keep_unstable))
        settings = all_options(options, tol, method)
    return model_from(run_task(_core.reduce, target, matrices, equation, gamma, discrete,
                               settings, Observer(progress, monitor), comm))
