"""The function for Octave and MATLAB, under Octave."""
import shutil
import subprocess
import unittest

import numpy as np
import scipy.io
import scipy.linalg as la
from support import COMMAND, ENVIRONMENT, MPIEXEC, PATIENCE, ROOT, CommandTest, exact_solution, gain, plant

AWKWARD = "it's a $(touch made); `touch made` \\ \"*\" é"


@unittest.skipUnless(shutil.which("octave-cli"), "Octave is not installed")
class Octave(CommandTest):
    def octave(self, script, **variables):
        """Runs the script on the variables, and returns those whose names start with out_."""
        scipy.io.savemat(self.folder / "in.mat", variables)
        scratch = self.folder / ("tmp " + AWKWARD)
        scratch.mkdir()
        environment = {**ENVIRONMENT, "LDLCARE": str(COMMAND), "TMPDIR": str(scratch), "AWKWARD": AWKWARD}
        command = ["octave-cli", "--norc", "--no-history", "--path", ROOT / "src/octave", "--eval",
                   f"load in.mat; {script}; save -v7 out.mat out_*"]
        run = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True,
                             timeout=PATIENCE)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        self.assertEqual(list(scratch.glob("oct-*")) + list(self.folder.rglob("made")), [])
        return scipy.io.loadmat(self.folder / "out.mat", simplify_cells=True)

    def test_factors_come_the_right_way_round(self):
        system = plant()
        out = self.octave(f"""
            [out_K, out_L, out_D, out_info] = ldlcare(A, B, C, 'E', E, 'Q', Q, 'R', R, 'S', S, 'ranks', 2, ...
                'launcher', {{'{MPIEXEC}', '-n'}}, 'method', 'radi', 'tol', 1e-11, ...
                'options', {{'-care_max_it', 99}});
            [out_F, L, D] = ldlcare(A, B, C, 'dual', true, 'equation', 'lqr', 'Q', 2 * eye(2));
            out_Y = L * D * L'""", **system)
        X = exact_solution(system)
        self.assert_close(out["out_L"] @ out["out_D"] @ out["out_L"].T, X)
        self.assert_close(out["out_K"], gain(system, X))
        info = out["out_info"]
        self.assertEqual((info["ranks"], info["method"], info["converged"]), (2, "radi", 1))
        self.assertIn("-care_max_it 99", info["options"])
        self.assertLess(info["history"]["residual"][-1], 1e-11)
        B, C = system["B"], system["C"]
        Y = la.solve_continuous_are(system["A"].toarray().T, C.T, 2 * B @ B.T, np.eye(3))
        self.assert_close(out["out_Y"], Y)
        self.assert_close(out["out_F"], C @ Y)

    def test_names_stay_text_and_failures_are_told_apart(self):
        self.save("-" + AWKWARD, dict(A=-np.eye(1), B=np.eye(1), C=np.eye(1)))
        out = self.octave("""
            name = getenv('AWKWARD');
            out_K = ldlcare(['-' name], 'Q', 8);
            calls = {{1, 0, 1}, {-eye(2), [1; 1; 1], [1 1]}, {-1, 1, 1, 'equation', name}, ...
                     {-1, 1, 1, 'rank', 2}, {-1, 1, 1, 'command', name}};
            for k = 1:numel(calls)
              try, ldlcare(calls{k}{:});
              catch failure, out_errors(k, :) = {failure.identifier, failure.message}; end
            end""", unused=0)
        self.assertAlmostEqual(out["out_K"], 2, 12)
        identifiers, messages = zip(*out["out_errors"])
        self.assertEqual([name.split(":")[1] for name in identifiers],
                         ["noSolution", "input", "input", "input", "resource"])
        self.assertIn("B (argument B)", messages[1])
        self.assertIn("$(touch made)", messages[2])


if __name__ == "__main__":
    unittest.main()
