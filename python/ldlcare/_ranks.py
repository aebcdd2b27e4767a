"""Keeps the ranks of a call together while Python checks its arguments."""
from collections.abc import Iterator
from contextlib import contextmanager

from . import _core, _petsc
from ._matrices import LEADING, Fields, Matrix


def outline(problem: Fields) -> Fields:
    """Its figures, and the kind of each matrix that is given."""
    return {name: value if isinstance(value, (str, int, float)) else type(value).__name__
            for name, value in problem.items() if value is not None}


@contextmanager
def together(matrices: dict[str, Matrix], comm: object) -> Iterator[list[object]]:
    """An error of one rank in this block is raised on all. What they append must be the same on all."""
    leading = next((matrices[name] for name in LEADING if matrices.get(name) is not None), None)
    call: list[object] = []
    with _petsc.lock:
        where = _petsc.checked_mat("A", leading) if _petsc.is_mat(leading) else _petsc.fortran_handle(comm)
        if where is None:
            yield call
            return
        try:
            yield call
        except Exception as error:
            _core.agree(where, str(error) or type(error).__name__, "")
            raise
        _core.agree(where, "", repr(call))
