from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Step(NamedTuple):
    """One outer step: res1 as the iteration knows it, and the time since the solve began."""
    residual: float
    seconds: float
    inner_steps: int
    step_size: float


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """X ≈ L D Lᵀ, and the feedback K for u = −Kx. Print it for a summary.

    The matrices are NumPy arrays, or petsc4py Mats if A was one. The rest is as in the solution file.

    Attributes:
        L: n × ℓ. None, like D, where only the feedback was computed.
        D: ℓ × ℓ, symmetric. It need not be diagonal or definite.
        K: m × n.
        res1: The norm of the residual over that of the constant term.
        res2, res3: The same over the size of the equation's terms.
        residual_is_true: Whether they were evaluated from L and D, and are not the iteration's own.
        error_estimate: The estimated relative error of EᵀXE and K; NaN if there is none.
        reason: Why the solve ended, such as "converged_tolerance"; `message` says it in words.
        notes: Repairs and changes of course that you should know of.
        stability_evidence: How the closed loop is known to be stable; `stability_detail` says it in words.
        history: The outer steps.
    """
    L: Any
    D: Any
    K: Any
    res1: float
    res2: float
    res3: float
    residual_is_true: bool
    error_estimate: float
    trace_BXB: float
    discrete: bool
    reason: str
    message: str
    method: str
    notes: list[str]
    stability_evidence: str
    stability_detail: str
    stability_abscissa: float
    stability_seconds: float
    moved_eigenvalues: list[complex]
    history: list[Step]
    shifts: list[complex]
    factorizations: int
    solves: int
    groups: int
    seconds: float
    summary: str

    @property
    def converged(self) -> bool:
        """False for the iterate in a ConvergenceError or in a checkpoint."""
        return self.reason.startswith("converged")

    def __repr__(self) -> str:
        return f"<ldlcare.Solution: {self.reason} by {self.method}, res1 {self.res1:.1e}>"

    def __str__(self) -> str:
        return self.summary.rstrip()


def solution_from(fields: dict[str, Any]) -> Solution:
    fields["history"] = [Step(*step) for step in fields["history"]]
    return Solution(**fields)


class FrequencySample(NamedTuple):
    """The 2-norms of the full and the reduced transfer function, and the error in the bound's measure."""
    frequency: float
    full_gain: float
    reduced_gain: float
    error: float


@dataclass(frozen=True, eq=False, repr=False)
class ReducedModel:
    """x′ = A x + B u and y = C x + D u, or x₊ for x′ if it is discrete. Print it for a summary.

    Attributes:
        A, B, C, D: NumPy arrays, the same on every rank.
        V, W: n × order, with WᵀEV = I; the full state is about V x. Mats if the full A was a Mat.
        singular_values: All that were computed, descending.
        error_bound: The bound that the discarded singular values give.
        comparison: The reduced model beside the full one, at some frequencies.
        message: The promise that was checked, such as stability.
    """
    A: Array
    B: Array
    C: Array
    D: Array
    V: Any
    W: Any
    singular_values: Array
    error_bound: float
    comparison: list[FrequencySample]
    discrete: bool
    reason: str
    message: str
    notes: list[str]
    seconds: float
    summary: str

    def __repr__(self) -> str:
        return f"<ldlcare.ReducedModel: order {len(self.A)}, error bound {self.error_bound:.1e}>"

    def __str__(self) -> str:
        return self.summary.rstrip()
