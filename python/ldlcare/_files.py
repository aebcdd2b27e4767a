import importlib
import os
from typing import Any

from . import _core, _petsc
from ._errors import InputError
from ._matrices import solution_fields
from ._results import Solution, solution_from

Path = str | os.PathLike[str]


def encoded(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise InputError("the name of a file cannot hold a null character")
    return name


def read_solution(path: Path, *, comm: Any = None) -> Solution:
    """Reads a solution file or a checkpoint, from the command or from `write_solution`.

    The matrices are NumPy arrays. With a communicator, they are petsc4py Mats that are spread over its ranks.
    """
    if comm is not None:
        importlib.import_module("petsc4py.PETSc")
        _petsc.require_same_petsc()
    with _petsc.lock:
        return solution_from(_core.read_solution(encoded(path), _petsc.fortran_handle(comm)))


def write_solution(solution: Solution, path: Path) -> None:
    """Writes what the command's -output does: HDF5, a MATLAB file for x.mat, or the gain alone for K.csv.

    An earlier file is replaced only by a whole one. For petsc4py Mats, all their ranks must make the call.
    For NumPy arrays, one process writes alone.
    """
    with _petsc.lock:
        fields = solution_fields(solution)
        if solution.K is None:
            raise InputError("the solve ended before it had an iterate, so there is nothing to write")
        _core.write_solution(fields, encoded(path), solution.K if _petsc.is_mat(solution.K) else None)
