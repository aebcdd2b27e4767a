#!/usr/bin/python3
"""Reruns the experiments of Saak and Werner (2024): prints their tables in Markdown, with the published
figures in brackets, and draws the residual against time for the rail.

The paper prints neither its weights nor its initial feedbacks, so the figures agree in kind, not in digits.
The exit status is 1 if a method fails where the paper's succeeded, or if two methods differ in EᵀXE or K.
The residual fixes these two, but not the part of X that E all but annihilates.
"""
import argparse
import sys
import tempfile
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path
from typing import Any, Optional

import h5py
import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
from matplotlib.figure import Figure

import paper_values
from runs import Command, Run, add_command_options, model, print_heading, print_row

PARTS = ("small", "dense", "sparse")
RAIL_EQUATIONS = ("lqg", "hinf", "br", "pr")
# The paper reports exact Newton steps of full length.
EXACT_NEWTON = ("-care_newton_forcing", "exact", "-care_newton_line_search", "none")
# At one res1, the error of EᵀXE and K grows with the condition of the pencil: in br, fourfold with each level
# of the rail, and to 4e-8 at level 4.
LARGEST_DIFFERENCE = 1e-6
TWO_BY_TWO: dict[str, dict[str, list[list[float]]]] = {
    "2 × 2, no. 1": {"B": [[1, 1], [0, 2]], "C": [[1, 1]], "R": [[-1, 0], [0, 1.5]]},
    "2 × 2, no. 2": {"B": [[1, 1], [0, 2]], "C": [[1, 1]], "R": [[-1, 0], [0, 2]]},
    "2 × 2, no. 3": {"B": [[1], [1]], "C": [[1, 1], [0, 2]], "Q": [[1, 0], [0, -2]]},
}


@dataclass
class Example:
    name: str
    problem: tuple[str, ...]
    methods: tuple[str, ...]  # newton comes first
    published_as: str
    runs: dict[str, Run] = field(default_factory=dict)


def built_in(name: str, size: int, published_size: int, equation: str, methods: tuple[str, ...]) -> Example:
    return Example(f"{name} {size} {equation}", model(name, size, equation), methods,
                   f"{name} {published_size} {equation}")


def small_examples(scratch: Path) -> list[Example]:
    examples = []
    for number, (name, matrices) in enumerate(TWO_BY_TWO.items()):
        folder = scratch / f"small{number}"
        folder.mkdir()
        for letter in "ABCQR":
            entries = [[2, 1], [1, -3]] if letter == "A" else matrices.get(letter)
            if entries is not None:
                scipy.io.mmwrite(str(folder / f"{letter}.mtx"), np.array(entries, dtype=float))
        methods = ("newton", "schur") if "Q" in matrices else ("newton", "schur", "ri")
        examples.append(Example(name, ("-problem", str(folder)), methods, name))
    return examples


def dense_examples(aircraft: Optional[Path], quick: bool) -> list[Example]:
    methods = ("newton", "sign", "schur")
    examples = [Example(f"aircraft {equation}", ("-problem", str(aircraft / f"aircraft_{equation}")), methods,
                        f"aircraft {equation}") for equation in ("lqg", "hinf") if aircraft is not None]
    examples += [built_in("rail", 0 if quick else 1, 1, equation, methods) for equation in RAIL_EQUATIONS]
    return examples + [built_in("triplechain", 5 if quick else 100, 100, equation, methods)
                       for equation in ("br", "pr")]


def sparse_examples(level: int, quick: bool) -> list[Example]:
    both = ("newton", "ri")
    examples = [built_in("msd", 30 if quick else 6000, 6000, "br", both)]
    examples += [built_in("triplechain", 10 if quick else 2000, 2000, equation, both)
                 for equation in ("br", "pr")]
    # The Riccati iteration does not reach the indefinite constant term of lqg.
    return examples + [built_in("rail", level, 6, equation, ("newton",) if equation == "lqg" else both)
                       for equation in RAIL_EQUATIONS]


def distance(first: Any, second: Any) -> float:
    mean = (np.linalg.norm(first, 2) + np.linalg.norm(second, 2)) / 2
    return float(np.linalg.norm(first - second, 2) / mean)


def relative_difference(first: Path, second: Path, block: int = 20000, E: Any = None) -> float:
    """‖X₁ − X₂‖₂ over the mean of ‖X₁‖₂ and ‖X₂‖₂, from a QR factorization of [L₁ L₂] in row blocks. With a
    sparse E, the same for EᵀXE."""
    with h5py.File(first) as one, h5py.File(second) as two:
        rows, split = one["L"].shape
        sides = [file["L"] if E is None else E.T @ file["L"][()] for file in (one, two)]
        R = np.zeros((0, split + two["L"].shape[1]))
        for start in range(0, rows, block):
            factors = np.hstack([side[start:start + block] for side in sides])
            R = scipy.linalg.qr(np.vstack([R, factors]), mode="raw", overwrite_a=True)[1]
        X1 = R[:, :split] @ one["D"][()] @ R[:, :split].T
        X2 = R[:, split:] @ two["D"][()] @ R[:, split:].T
    return distance(X1, X2)


def gain_difference(first: Path, second: Path) -> float:
    with h5py.File(first) as one, h5py.File(second) as two:
        return distance(one["K"][()], two["K"][()])


def matrix_E(example: Example, command: Command) -> Any:
    """None for the identity."""
    path = command.export(example.problem)
    with h5py.File(path) as file:
        E = file.get("E")
        if isinstance(E, h5py.Group):
            E = scipy.sparse.csr_matrix(tuple(E[part][()] for part in ("data", "indices", "indptr")),
                                        shape=tuple(E.attrs["shape"]))
        elif E is not None:
            E = scipy.sparse.csr_matrix(E[()])
    path.unlink()
    return E


def beside(ours: Optional[float], published: Optional[float], form: str = ".1e") -> str:
    return " ".join(([] if ours is None else [f"{ours:{form}}"])
                    + ([] if published is None else [f"({published:{form}})"]))


def print_result(example: Example, method: str, E: Any) -> bool:
    """Returns whether the result is as good in kind as the paper's."""
    run, newton, key = example.runs[method], example.runs["newton"], (example.published_as, method)
    published = paper_values.RESIDUALS[key]
    solved = run.status == 0
    difference = judged = None
    if solved and newton.status == 0 and run is not newton:
        difference = relative_difference(newton.file, run.file)
        judged = max(relative_difference(newton.file, run.file, E=E), gain_difference(newton.file, run.file))
    residuals = [beside(run.number(f"res{k + 1}") if solved else None, published[k]) for k in range(3)]
    steps = beside(len(run.history["residual"]) if solved else None, paper_values.STEPS.get(key), "d")
    label = run.text("method") if solved else f"{method}: ends with status {run.status}"
    print_row(example.name, label, *residuals, beside(difference, paper_values.DIFFERENCES.get(key)),
              beside(judged, None), steps, f"{run.seconds:.1f}")
    diverged_in_paper = published[0] > 1
    return (judged or 0) <= LARGEST_DIFFERENCE if solved else diverged_in_paper and run.status == 2


def run_table(title: str, examples: list[Example], command: Command, ranks: int,
              newton_options: tuple[str, ...]) -> bool:
    print_heading(title, "Example", "Method", "res1", "res2", "res3", "X against newton's",
                  "EᵀXE and K against newton's", "Steps", "Seconds")
    all_well = True
    for example in examples:
        E = matrix_E(example, command)
        for method in example.methods:
            options = example.problem + ("-care_type", method)
            example.runs[method] = command.solve(ranks, options + newton_options * (method == "newton"))
            all_well &= print_result(example, method, E)
        for run in example.runs.values():
            run.file.unlink(missing_ok=True)
    return all_well


def print_histories(examples: list[Example]) -> None:
    print_heading("res1 after each Newton step", "Step", *(example.name for example in examples))
    columns = [[beside(*pair) for pair in zip_longest(example.runs["newton"].history.get("residual", []),
                                                      paper_values.NEWTON_HISTORY[example.name])]
               for example in examples]
    for step, cells in enumerate(zip_longest(*columns, fillvalue=""), 1):
        print_row(step, *cells)


def draw(examples: list[Example], path: Path) -> None:
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    styles = {"newton": ("Newton", "o-"), "ri": ("Riccati iteration", "s--")}
    for axes, example in zip(figure.subplots(2, 2).flat, examples):
        for method, run in example.runs.items():
            if run.status == 0:
                label, style = styles[method]
                axes.semilogy(run.history["seconds"], run.history["residual"], style, markersize=4,
                              label=f"{label}, true res1 {run.number('res1'):.1e}")
                axes.legend(fontsize="small")
        axes.set(title=example.name, xlabel="time (s)", ylabel="implicit residual")
        axes.set_xlim(left=0)
        axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="the tables (default: all)")
    parser.add_argument("--level", type=int, help="of the rail in the sparse table (default: 6)")
    parser.add_argument("--ranks", type=int, default=2, help="for the sparse table (default: 2)")
    parser.add_argument("--aircraft", type=Path, metavar="FOLDER",
                        help="holds the problem folders aircraft_lqg and aircraft_hinf")
    parser.add_argument("--inexact", action="store_true",
                        help="ldlcare's default Newton, in place of the paper's exact steps of full length")
    parser.add_argument("--figure", type=Path, default="paper.png", help="default: paper.png")
    add_command_options(parser)
    arguments = parser.parse_args()
    if not arguments.figure.parent.is_dir():
        parser.error(f"the folder of {arguments.figure} does not exist")
    if arguments.level is None:
        arguments.level = 0 if arguments.quick else 6
    return arguments


def main() -> int:
    arguments = read_arguments()
    newton = () if arguments.inexact else EXACT_NEWTON
    all_well = True
    print("The paper's figures are in brackets. Its icare stands beside our schur.")
    with tempfile.TemporaryDirectory(dir=arguments.scratch) as scratch:
        command = Command(arguments.command, Path(scratch))
        if "small" in arguments.parts:
            examples = small_examples(Path(scratch))
            all_well &= run_table("Indefinite terms", examples, command, 1, newton)
            print_histories(examples)
        if "dense" in arguments.parts:
            all_well &= run_table("Dense examples", dense_examples(arguments.aircraft, arguments.quick),
                                  command, 1, newton + ("-care_newton_inner", "sign"))
        if "sparse" in arguments.parts:
            examples = sparse_examples(arguments.level, arguments.quick)
            all_well &= run_table("Sparse examples", examples, command, arguments.ranks,
                                  newton + ("-care_newton_inner", "adi"))
            draw(examples[-len(RAIL_EQUATIONS):], arguments.figure)
    return 0 if all_well else 1


if __name__ == "__main__":
    sys.exit(main())
