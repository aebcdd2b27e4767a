"""petsc4py and mpi4py, which are used only if the caller has imported them."""
import atexit
import ctypes
import functools
import os
import sys
import threading
from typing import Any

import numpy as np

from . import _core
from ._errors import InputError

# PETSc is not safe for threads, so each use of _core holds this.
lock = threading.RLock()
is_exiting = threading.Event()


@atexit.register
def stop_other_threads(process: int = os.getpid()) -> None:
    """A daemon thread must leave the library before PETSc ends. It stops at its next poll, and stays out."""
    is_exiting.set()
    if os.getpid() == process:
        lock.acquire()


def petsc4py() -> Any:
    return sys.modules.get("petsc4py.PETSc")


def is_mat(given: object) -> bool:
    return petsc4py() is not None and isinstance(given, petsc4py().Mat)


@functools.cache
def require_same_petsc() -> None:
    """The objects of another PETSc library would crash ours."""
    ours, theirs = (ctypes.cast(ctypes.CDLL(module.__file__).MatCreate, ctypes.c_void_p).value
                    for module in (_core, petsc4py()))
    if ours != theirs or petsc4py().ScalarType is not np.float64:
        raise InputError(f"{petsc4py().__file__} uses another PETSc than ldlcare was built with; "
                         "set PETSC_DIR to the same one for both")


def checked_mat(name: str, mat: Any) -> Any:
    require_same_petsc()
    if not mat or mat.getType() is None:
        raise InputError(f"{name} is a petsc4py Mat that has not been set up, or was destroyed")
    return mat


def vectors_in(given: object) -> list[Any]:
    """A Vec or a sequence of them as a list; empty for anything else."""
    entries = list(given) if isinstance(given, (list, tuple)) else [given]
    found = petsc4py() is not None and all(isinstance(entry, petsc4py().Vec) for entry in entries)
    return entries if found else []


def mat_of_vectors(name: str, vectors: list[Any], as_rows: bool) -> Any:
    require_same_petsc()
    if not all(vectors) or len({tuple(vector.getOwnershipRanges()) for vector in vectors}) > 1:
        raise InputError(f"the Vecs of {name} must be set up, with one size and distribution")
    sizes = vectors[0].getSizes(), (None, len(vectors))
    columns = petsc4py().Mat().createDense(sizes, comm=vectors[0].comm)
    columns.setUp()
    for j, vector in enumerate(vectors):
        columns.getDenseArray()[:, j] = vector.array_r
    columns.assemble()
    return petsc4py().Mat().createTranspose(columns) if as_rows else columns


def fortran_handle(comm: Any) -> int | None:
    if comm is None:
        return None
    if hasattr(comm, "tompi4py"):
        comm = comm.tompi4py()
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise InputError("comm must be a communicator of mpi4py or petsc4py")
    return int(comm.py2f())
