"""Times M-M.E.S.S. under Octave on a problem that ldlcare exports."""
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import scipy.io
import scipy.sparse

from runs import ROOT, Command, default_threads_environment, progress


@dataclass
class PeerRun:
    """`seconds` is that of the solver's call alone, and `residual` is the solver's own figure."""
    seconds: float = float("nan")
    steps: int = 0
    residual: float = float("nan")
    trace: float = float("nan")


def read_matrix(item: Any) -> Any:
    if isinstance(item, h5py.Dataset):
        return item[()]
    parts = item["data"][:], item["indices"][:], item["indptr"][:]
    return scipy.sparse.csr_matrix(parts, shape=tuple(item.attrs["shape"]))


def second_order_parts(matrices: dict[str, Any]) -> dict[str, Any]:
    """Of E = diag(I, M) and A = [0 I; -K -D]."""
    half = matrices["A"].shape[0] // 2
    return {"mass": matrices["E"][half:, half:], "damping": -matrices["A"][half:, half:],
            "stiffness": -matrices["A"][half:, :half]}


def convert_to_mat(source: Path, target: Path, as_structure: bool = False) -> None:
    with h5py.File(source) as file:
        matrices = {name: read_matrix(file[name]) for name in "AEBCQRS" if name in file}
    scipy.io.savemat(target, matrices | (second_order_parts(matrices) if as_structure else {}))


def run_octave(script: str, toolbox: Path, matrices: Path, *arguments: str,
               patience: float | None = None) -> list[str] | None:
    """The words of the script's line of results. A failure is shown, and so is the end of the patience."""
    words = ["octave-cli", "--quiet", "--no-history", str(ROOT / "benchmarks" / script),
             str(toolbox.resolve()), str(matrices.resolve()), *arguments]
    try:
        result = subprocess.run(words, env=default_threads_environment(), stdin=subprocess.DEVNULL,
                                capture_output=True, text=True, check=False, timeout=patience)
    except subprocess.TimeoutExpired:
        progress("  it is the slower one")
        return None
    for line in result.stdout.splitlines():
        if line.startswith("result "):
            return line.split()[1:]
    progress(f"  it failed: {result.stderr.strip()}")
    return None


def time_peer(command: Command, toolbox: Path, problem: tuple[str, ...], method: str) -> PeerRun:
    """`method` is radi or newton. A failure is shown, and gives a result of NaNs."""
    exported = command.export(problem)
    matrices = exported.with_suffix(".mat")
    convert_to_mat(exported, matrices, as_structure="beam" in problem)
    exported.unlink()
    progress(f"M-M.E.S.S. {method} on {' '.join(problem)}")
    result = run_octave("time_peer.m", toolbox, matrices, method)
    matrices.unlink()
    if result is None:
        return PeerRun()
    seconds, steps, residual, trace = result
    return PeerRun(float(seconds), int(steps), float(residual), float(trace))
