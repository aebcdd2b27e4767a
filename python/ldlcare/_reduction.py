from typing import Any

import numpy as np

from . import _core, _petsc
from ._errors import ConvergenceError, InputError
from ._matrices import Matrix, number, place_of, problem_fields
from ._options import Options, all_options
from ._progress import Monitor, Observer
from ._results import FrequencySample, ReducedModel


def count(name: str, given: Any, least: int) -> int:
    value = number(name, given)
    if not (value.is_integer() and least <= value < 2**31):
        raise InputError(f"{name} must be a whole number from {least}, not {given}")
    return int(value)


def reduce(A: Matrix = None, B: Matrix = None, C: Matrix = None, *, E: Matrix = None, D: Matrix = None,
           B1: Matrix = None, B2: Matrix = None, mass: Matrix = None, damping: Matrix = None,
           stiffness: Matrix = None, Cv: Matrix = None, order: int | None = None,
           error_bound: float | None = None, equation: str = "lyapunov", gamma: float | None = None,
           discrete: bool = False, frequencies: int | None = None, tol: float | None = None,
           method: str | None = None, options: Options = None, progress: bool | None = None,
           monitor: Monitor | None = None, comm: Any = None) -> ReducedModel:
    """A small model of E x′ = A x + B u and y = C x + D u, by balanced truncation.

    Args:
        order: The size of the model. Give either this or `error_bound`.
        error_bound: Take the least order whose bound is at most this.
        equation: The Gramians to balance: "lyapunov", "lqg", "hinf", "br" or "pr".
        frequencies: At how many frequencies to compare with the full model. Each costs a factorization.

    The other arguments and the exceptions are those of `solve`.
    """
    if (order is None) == (error_bound is None):
        raise InputError("give one of order and error_bound")
    target = (0 if order is None else count("order", order, 1),
              0.0 if error_bound is None else number("error_bound", error_bound),
              -1 if frequencies is None else count("frequencies", frequencies, 0))
    matrices = dict(A=A, B=B, C=C, E=E, D=D, B1=B1, B2=B2, mass=mass, damping=damping, stiffness=stiffness,
                    Cv=Cv)
    observer = Observer(progress, monitor)
    with _petsc.lock:
        problem = problem_fields(matrices, equation, gamma, False, discrete)
        fields = _core.reduce(problem, *target, all_options(options, tol, method), place_of(problem, comm),
                              observer)
    observer.on_end(fields["summary"])
    if not fields["reason"].startswith("converged"):
        raise ConvergenceError(fields["reason"], fields["message"])
    fields["singular_values"] = np.array(fields["singular_values"])
    fields["comparison"] = [FrequencySample(*sample) for sample in fields["comparison"]]
    return ReducedModel(**fields)
