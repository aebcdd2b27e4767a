"""The kinds of matrices and options that are taken, and those that are refused."""
import contextlib
import io
import tempfile
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import aslinearoperator

from support import assert_close, full, ldlcare, plant, true_gain

A, B, C, E = plant(12)
K = true_gain(A, B, C.T @ C, np.eye(2), E)


class Matrices(unittest.TestCase):
    def test_every_container(self):
        kinds = [getattr(sparse, f"{layout}_{kind}") for kind in ("matrix", "array")
                 for layout in ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")]
        kinds += [np.asfortranarray, np.asmatrix, np.ndarray.tolist, lambda M: M.astype(complex),
                  lambda M: M.astype(">f8"), lambda M: M.astype(object), lambda M: np.repeat(M, 2, 1)[:, ::2],
                  lambda M: M[::-1].copy()[::-1], lambda M: sparse.csr_matrix(M.astype(complex))]
        for number, kind in enumerate(kinds):
            with self.subTest(number), warnings.catch_warnings(action="ignore"):
                a, b, c, e = (kind(full(M)) for M in (A, B, C, E))
                assert_close(ldlcare.solve(a, b, c, E=e).K, K)

    def test_whole_numbers_and_single_precision(self):
        for kind in (np.int8, np.int64, np.float32):
            assert_close(ldlcare.solve(A.astype(kind), B, C, E=E).K, K)

    def test_unsorted_and_repeated_entries_are_summed_in_a_copy(self):
        order = np.concatenate([np.tile(np.arange(*A.indptr[i:i + 2])[::-1], 2) for i in range(12)])
        untidy = sparse.csr_matrix((A.data[order] / 2, A.indices[order], 2 * A.indptr), shape=A.shape)
        untidy.indices, untidy.indptr = untidy.indices.astype(np.int64), untidy.indptr.astype(np.int64)
        assert_close(ldlcare.solve(untidy, B, C, E=E).K, K)
        np.testing.assert_array_equal(untidy.indices, A.indices[order])

    def test_a_sparse_matrix_comes_back_whole(self):
        # K(t) goes through the solution's copy of E. Under NumPy 2, an old pybind11 can spoil its strides.
        masses = np.array([1.0, 2, 4])
        s = ldlcare.solve(np.zeros((3, 3)), np.eye(3), np.eye(3), E=sparse.diags(masses), horizon=2)
        with tempfile.TemporaryDirectory() as folder:
            s.save(f"{folder}/x.h5")
            for found in s, ldlcare.read_solution(f"{folder}/x.h5"):
                assert_close(found.gain(0.5), np.diag(np.tanh(1.5 / masses)))

    def test_vectors_and_numbers(self):
        assert_close(ldlcare.solve(A, B[:, 0], C[0]).K,
                     true_gain(A, B[:, :1], np.outer(C[0], C[0]), np.eye(1)))
        assert_close(ldlcare.solve(1, 1, 1).K, [[1 + np.sqrt(2)]])
        for b, c, d in ((B, C[:1], [[1, 2]]), (B[:, :1], C, [[1], [2], [3]])):
            assert_close(ldlcare.solve(A, b, c, D=np.ravel(d), equation="lqg").K,
                         ldlcare.solve(A, b, c, D=d, equation="lqg").K)

    def test_refusals_name_the_matrix_and_the_cause(self):
        damaged = A.copy()
        damaged.indices[3] = 1000
        cases = {"A is complex": {"A": 1j * A}, "B is complex": {"B": 1j * B}, "A is missing": {"A": None},
                 "is B transposed": {"B": B.T}, "C has a NaN": {"C": np.nan * C},
                 "A is a damaged": {"A": damaged},
                 "E has 3 dimensions": {"E": np.ones((2, 2, 2))}, "Q is not a matrix": {"Q": "1"},
                 "R is not a matrix": {"R": [[1, 2], [3]]}, "R is not symmetric": {"R": [[1, 2], [3, 4]]},
                 "A is not a matrix": {"A": aslinearoperator(A)}, "square": {"A": full(A)[:5]},
                 "B has masked": {"B": np.ma.masked_less(B, 0)}, "lqq": {"equation": "lqq"},
                 "gamma must be one": {"gamma": [1, 2]}, "comm must be": {"comm": 0},
                 "a Solution is needed": {"start": K}, r"\bA\b": {"A": np.zeros((0, 0))}}
        for message, change in cases.items():
            with self.subTest(message), self.assertRaisesRegex(ldlcare.InputError, message):
                ldlcare.solve(**{"A": A, "B": B, "C": C} | change)
        self.assertTrue(issubclass(ldlcare.InputError, ValueError))


class Options(unittest.TestCase):
    def test_options_hold_for_their_call_alone(self):
        for options in ({"care_type": "radi", "-care_feedback_only": True},
                        "-care_type radi -care_feedback_only"):
            s = ldlcare.solve(A, B, C, E=E, options=options)
            self.assertIsNone(s.L)
            assert_close(s.K, K)
        self.assertIsNotNone(ldlcare.solve(A, B, C, options={"care_feedback_only": False}).L)
        self.assertIsNotNone(ldlcare.solve(A, B, C).L)

    def test_shifts(self):
        for shifts in ([-1, -20 + 5j], np.array([-1, -20 + 5j]), "-1,-20+5i"):
            s = ldlcare.solve(A, B, C, method="radi", options={"care_adi_shifts": shifts})
            self.assertEqual(s.shifts[:2], [-1, -20 + 5j])

    def test_refusals(self):
        cases = {"unknown option -care_tool": {"options": {"care_tool": 1}}, "-care_tol": {"tol": 2},
                 "radi": {"method": "rady"}, "twice": {"tol": 1e-8, "options": "-care_tol 1e-9"},
                 "belongs to no option": {"options": "care_tol 1"}, "not the name": {"options": {"a b": 1}},
                 "dictionary": {"options": 3}}
        for message, keywords in cases.items():
            with self.subTest(message), self.assertRaisesRegex(ldlcare.InputError, message):
                ldlcare.solve(A, B, C, **keywords)
        assert_close(ldlcare.solve(A, B, C, E=E).K, K)

    def test_an_unused_option_of_petsc_draws_a_warning(self):
        with self.assertWarnsRegex(UserWarning, "care_shift_ksp_typo") as caught:
            ldlcare.solve(A, B, C, method="radi", options={"care_shift_ksp_typo": "cg"})
        self.assertEqual(caught.filename, __file__)


class Watching(unittest.TestCase):
    def printed(self, **keywords):
        with contextlib.redirect_stderr(io.StringIO()) as stream:
            ldlcare.solve(A, B, C, method="radi", **keywords)
        return stream.getvalue()

    def test_progress(self):
        with mock.patch("ldlcare._progress.PAUSE_SECONDS", 1e9):
            self.assertEqual(self.printed(), "")
            self.assertRegex(self.printed(progress=True), r"(?s)step 1: residual.*converged")
        with mock.patch("ldlcare._progress.PAUSE_SECONDS", 0):
            self.assertIn("step 2: residual", self.printed())
            self.assertEqual(self.printed(progress=False), "")

    def test_monitor_sees_the_history_and_can_end_the_solve(self):
        seen = []
        s = ldlcare.solve(A, B, C, method="radi", monitor=lambda number, step: seen.append((number, step)))
        self.assertEqual(seen, list(enumerate(s.history, 1)))
        with self.assertRaises(ZeroDivisionError):
            ldlcare.solve(A, B, C, method="radi", monitor=lambda number, step: 1 / (2 - number))

    def test_a_monitor_cannot_start_another_solve(self):
        with self.assertRaisesRegex(ldlcare.InputError, "monitor"):
            ldlcare.solve(A, B, C, method="radi", monitor=lambda *_: ldlcare.solve(1, 1, 1))

    def test_threads_take_turns(self):
        with ThreadPoolExecutor(3) as pool:
            for s in pool.map(lambda name: ldlcare.solve(A, B, C, E=E, method=name), ["radi", "schur"] * 3):
                assert_close(s.K, K)


if __name__ == "__main__":
    unittest.main()
