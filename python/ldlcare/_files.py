import os

from . import _core, _petsc
from ._errors import InputError
from ._matrices import Fields

Path = str | os.PathLike[str]


def encoded(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise InputError("the name of a file cannot hold a null character")
    return name


def write(kind: str, fields: Fields, path: Path, leading: object = None) -> None:
    """On the ranks of `leading` if that is a Mat, and else by this process alone."""
    with _petsc.lock:
        _core.write(kind, fields, encoded(path), leading if _petsc.is_mat(leading) else None)
