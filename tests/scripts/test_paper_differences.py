"""The figures by which paper.py judges two solutions."""
import sys
import tempfile
import unittest
from pathlib import Path

import h5py
import numpy as np
import scipy.sparse

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "benchmarks"))

import paper  # noqa: E402


class Differences(unittest.TestCase):
    def test_what_E_annihilates_does_not_count(self):
        with tempfile.TemporaryDirectory() as folder:
            files = [Path(folder, name) for name in ("1.h5", "2.h5")]
            for path, first, second in zip(files, (1, 1.5), (1, 7)):
                with h5py.File(path, "w") as file:
                    file.update(L=np.eye(2), D=np.diag([first, second]), K=[[0, second]])
            E = scipy.sparse.csr_matrix([[0, 3], [0, 0]])  # EᵀXE = diag(0, 9 X₁₁)
            self.assertAlmostEqual(paper.relative_difference(*files, E=E), 0.5 / 1.25)
            self.assertAlmostEqual(paper.relative_difference(*files), 6 / 4)
            self.assertAlmostEqual(paper.gain_difference(*files), 6 / 4)


if __name__ == "__main__":
    unittest.main()
