#!/usr/bin/python3
"""Draws the outputs and the controls of a small plant, from x = (1, …, 1), without and with its feedback."""
import argparse
from pathlib import Path

import h5py
import numpy as np
import scipy.io
import scipy.linalg
import scipy.sparse
from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant", type=Path, help="a folder with A.mtx, E.mtx, B.mtx and C.mtx")
    parser.add_argument("solution", type=Path, help="from ldlcare solve; the picture gets its name with .png")
    parser.add_argument("--time", type=float, default=1, help="to simulate (default: 1)")
    arguments = parser.parse_args()
    A, E, B, C = (scipy.sparse.coo_matrix(scipy.io.mmread(arguments.plant / f"{name}.mtx")).toarray()
                  for name in "AEBC")
    with h5py.File(arguments.solution) as file:
        K = file["K"][()]

    times = np.linspace(0, arguments.time, 401)
    states = {}
    for loop, F in (("open", A), ("closed", A - B @ K)):
        step = scipy.linalg.expm(times[1] * np.linalg.solve(E, F))
        states[loop] = np.ones((len(times), len(A)))
        for k in range(1, len(times)):
            states[loop][k] = step @ states[loop][k - 1]

    figure = Figure(figsize=(10, 3), layout="constrained")
    panels = (("Outputs, open loop", "y", states["open"] @ C.T),
              ("Outputs, closed loop", "y", states["closed"] @ C.T),
              ("Controls u = −Kx", "u", -states["closed"] @ K.T))
    for axes, (title, letter, curves) in zip(figure.subplots(1, 3), panels):
        for number, curve in enumerate(curves.T, 1):
            axes.plot(times, curve, label=f"${letter}_{{{number}}}$")
        axes.set(title=title, xlabel="time")
        axes.grid(alpha=0.3)
        axes.legend()
    picture = arguments.solution.with_suffix(".png")
    figure.savefig(picture, dpi=90)
    print(f"wrote {picture}")


if __name__ == "__main__":
    main()
