"""Large sparse algebraic Riccati equations, with the solution as X ≈ L D Lᵀ.

>>> import ldlcare
>>> ldlcare.lqr(A=[[0, 1], [0, 0]], B=[0, 1], Q=[1, 2], R=1).K.round(6)
array([[1., 2.]])

The matrices may be NumPy's, SciPy's or petsc4py's. Start with `solve`, `lqr` or `reduce`.
"""
from . import _core
from ._errors import ConvergenceError, InputError, LibraryError, ResourceError
from ._files import read_solution, write_solution
from ._reduction import reduce
from ._results import FrequencySample, ReducedModel, Solution, Step
from ._solver import Solver, lqr, solve

__version__ = _core.version()
__all__ = ["ConvergenceError", "FrequencySample", "InputError", "LibraryError", "ReducedModel",
           "ResourceError", "Solution", "Solver", "Step", "lqr", "read_solution", "reduce", "solve",
           "write_solution"]
