"""The options that choose what is read, and the lines with which a run begins."""
import unittest

import numpy as np
import scipy.io
from support import CommandTest, exact_solution, plant, stored_solution


class Choosing(CommandTest):
    def test_variables_numbers_and_ignored_files(self):
        system = self.save("plant", plant(20))
        scipy.io.savemat(self.folder / "more.mat", dict(W=0.01 * system["Q"], sys=dict(M=2 * system["E"])))
        meant = system | dict(E=2 * system["E"], Q=0.01 * system["Q"], R=-np.eye(2), S=0 * system["S"])
        problem = "-problem plant -E more.mat:sys.M -Q more.mat:W -R -1 -ignore S"
        solved = self.succeeds(f"solve {problem} -output x.h5", ranks=2)
        self.assert_close(stored_solution(self.folder / "x.h5"), exact_solution(meant))
        for run in solved, self.succeeds(f"verify {problem} -solution x.h5"):
            opening = run.stdout[:run.stdout.index("  reason")]
            self.assertRegex(opening, r"\A *equation +general.*n = 20")
            for origin in "plant/A.mtx", "more.mat", "sys.M":
                self.assertIn(origin, opening)
            self.assertIn("S of plant is left out", opening)
            self.assertEqual(run.stdout.count("n = 20"), 1)


if __name__ == "__main__":
    unittest.main()
