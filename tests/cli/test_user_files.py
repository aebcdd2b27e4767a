"""One plant in the files that users make of it. Each is read as it was meant, or refused as ambiguous."""
import itertools
import unittest

import numpy as np
import scipy.io
import scipy.linalg as la
import scipy.sparse as sp
from support import CommandTest, dense, stored_solution

N = 6
RANDOM = np.random.default_rng(7)
A = dense(sp.diags([1.25, -3, 0.5], [-1, 0, 1], shape=(N, N)))
B = RANDOM.normal(size=(N, 2))
C = RANDOM.integers(-3, 4, size=(2, N)).astype(float)
MASS = dense(sp.diags([0.1, 1, 0.1], [-1, 0, 1], shape=(N, N)))
RANKS = itertools.cycle((1, 2, 3))


def solution_for(b=B, weight=C.T @ C, **more):
    return la.solve_continuous_are(A, b, weight, np.eye(b.shape[1]), balanced=False, **more)


def table(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def numbered(matrix, first=0):
    return [[first + i, *row] for i, row in enumerate(matrix)]


def triplets(matrix):
    return table(((i + 1, j + 1, matrix[i, j]) for i, j in zip(*matrix.nonzero())), " ")


class UserFiles(CommandTest):
    def folder_with(self, name, **texts):
        """The texts take the place of the matrices whose names they start with."""
        as_text = {file[0] for file in texts}
        self.save(name, {key: M for key, M in dict(A=A, B=B, C=C).items() if key not in as_text})
        for file, text in texts.items():
            (self.folder / name / file.replace("_", ".")).write_text(text)
        return f"-problem {name}"

    def mat_with(self, **variables):
        scipy.io.savemat(self.folder / "plant.mat", variables)
        return "-problem plant.mat"

    def solves(self, arguments, X=None):
        self.succeeds(f"solve {arguments} -output x.h5", ranks=next(RANKS))
        self.assert_close(stored_solution(self.folder / "x.h5"), solution_for() if X is None else X)

    def is_refused(self, arguments, *words):
        self.fails(1, f"solve {arguments} -output x.h5", *words, ranks=next(RANKS))

    def test_tables_of_pandas_and_spreadsheets(self):
        plain = {f"{name}_csv": table([range(M.shape[1]), *M]) for name, M in dict(A=A, B=B, C=C).items()}
        self.solves(self.folder_with("no_index", **plain))
        self.solves(self.folder_with("tabs", B_tsv=table([["", 0, 1], *numbered(B)], "\t")))
        self.solves(self.folder_with("states", B_csv=table([["State", "u1", "u2"], *numbered(B, 1)])))

    def test_ambiguous_tables(self):
        self.is_refused(self.folder_with("index", B_csv=table(numbered(B))), "B.csv", "ambiguous")
        self.is_refused(self.folder_with("header", C_csv=table([range(N), *C.astype(int)])),
                        "C.csv", "ambiguous")
        self.is_refused(self.folder_with("column", B_txt=triplets(B[:, :1])), "B.txt", "ambiguous")

    def test_triplets_and_harwell_boeing(self):
        self.solves(self.folder_with("triplets", A_txt=triplets(A)))
        scipy.io.hb_write(self.folder / "a.rua", sp.csc_matrix(A))
        self.solves("-problem triplets -A a.rua")

    def test_files_of_numpy(self):
        np.savez(self.folder / "plant.npz", A=A, B=B, C=C)
        self.solves("-problem plant.npz")
        (self.folder / "arrays").mkdir()
        sp.save_npz(self.folder / "arrays/A.npz", sp.csr_matrix(A))
        np.save(self.folder / "arrays/B.npy", B)
        np.save(self.folder / "arrays/C.npy", C)
        self.solves("-problem arrays")

    def test_names_of_matlab(self):
        self.solves(self.mat_with(sys=dict(A=A, B=B, C=C, D=np.zeros((2, 2)))))
        self.solves(self.mat_with(A=A, B=B, Q=MASS, R=np.eye(2)), solution_for(weight=MASS))
        self.solves(self.mat_with(A=A, B=B, C=C, M=MASS), solution_for(e=MASS))
        self.solves(self.mat_with(A=A, B=B, Q=MASS, R=np.eye(2), N=B / 10),
                    solution_for(weight=MASS, s=B / 10))
        self.is_refused(self.mat_with(A=A, B=B, C=C, Ts=0.1), "Ts", "-discrete")


if __name__ == "__main__":
    unittest.main()
