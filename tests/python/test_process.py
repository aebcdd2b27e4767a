"""The package as a guest in the user's process: other libraries, signals, children and the end."""
import importlib.util
import sys
import tempfile
import unittest

from support import run

SOLVE = """
import ldlcare
solver = ldlcare.Solver(method="radi")  # lives until the interpreter ends
s = solver.solve(-1, 1, 1)
assert abs(s.K[0, 0] - (2**0.5 - 1)) < 1e-10
ldlcare.write_solution(s, "s.h5")
assert ldlcare.read_solution("s.h5").K == s.K
"""
PETSC4PY = """
from petsc4py import PETSc
A = PETSc.Mat().createDense((1, 1), array=[-1.0])
A.assemble()
"""
MPI4PY = "from mpi4py import MPI; assert MPI.COMM_WORLD.allreduce(1) == 1\n"
H5PY = """
import h5py
with h5py.File("h.h5", "w") as file:
    file["x"] = [1.0]
"""


class Process(unittest.TestCase):
    def output_of(self, program):
        with tempfile.TemporaryDirectory() as folder:
            result = run(sys.executable, "-c", program, folder=folder)
        self.assertEqual(result.stderr, "")
        return result.stdout

    def test_the_end_comes_while_a_daemon_thread_solves(self):
        self.assertEqual(self.output_of("""
import threading
from support import ldlcare, plant
busy = threading.Event()
def work():
    while True:
        ldlcare.solve(*plant(3000)[:3], method="radi", progress=False, monitor=lambda *_: busy.set())
threading.Thread(target=work, daemon=True).start()
print(busy.wait(100))"""), "True\n")

    def test_a_lack_of_memory_is_no_error_of_the_library(self):
        self.assertEqual(self.output_of("""
import resource
from support import ldlcare, plant
A, B, C, _ = plant(400000)
ldlcare.solve(*plant(300)[:3])
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
for megabytes in range(10, 70, 10):
    resource.setrlimit(resource.RLIMIT_AS, (used + (megabytes << 20), -1))
    try:
        ldlcare.solve(A, B, C, progress=False)
    except (MemoryError, ldlcare.ResourceError):
        print(end=".")"""), "......")

    @unittest.skipUnless(importlib.util.find_spec("petsc4py"), "petsc4py is absent")
    def test_any_order_beside_petsc4py_mpi4py_and_h5py(self):
        last = "print(round(ldlcare.solve(A, 1, 1).trace_BXB, 4))"
        for parts in ((SOLVE, PETSC4PY, H5PY, MPI4PY), (H5PY, PETSC4PY, SOLVE, MPI4PY),
                      (MPI4PY, SOLVE, H5PY, PETSC4PY), ("import ldlcare\n", MPI4PY, PETSC4PY, H5PY, SOLVE)):
            self.assertEqual(self.output_of("".join(parts) + H5PY + last), "0.4142\n")

    def test_signals_stay_as_they_were_and_children_can_use_mpi(self):
        program = """
import os, signal, subprocess, ldlcare
ldlcare.solve(-1, 1, 1)
os.kill(os.getpid(), signal.SIGPIPE)
subprocess.run([os.environ.get("MPIEXEC", "mpirun"), "-n", "1", "ldlcare", "-version"], check=True)
"""
        self.assertIn("ldlcare", self.output_of(program))

    def test_a_handler_of_sigterm_outlasts_an_ordering(self):
        self.assertEqual(self.output_of("""
import signal, ldlcare, numpy as np, scipy.sparse as sp
signal.signal(signal.SIGTERM, lambda *_: print(end="."))
line = sp.diags([1.0, 9, 1], [-1, 0, 1], shape=(30, 30))
A = -sp.kron(sp.kron(line, line), line)  # large enough for METIS
ldlcare.solve(A, np.ones(30**3), np.ones(30**3), progress=False)
signal.raise_signal(signal.SIGTERM)
signal.raise_signal(signal.SIGTERM)"""), "..")

    def test_ctrl_c_stops_a_solve_and_leaves_the_solver_usable(self):
        program = """
import os, signal, ldlcare
from support import plant
A, B, C, E = plant(200)
steps = []
def press_ctrl_c_once(number, step):
    steps.append(number)
    if steps == [1, 2]:
        os.kill(os.getpid(), signal.SIGINT)
solver = ldlcare.Solver(method="radi", monitor=press_ctrl_c_once, progress=False)
try:
    solver.solve(A, B, C)
except KeyboardInterrupt:
    print(steps, solver.solve(A, B, C).reason.split("_")[0])
"""
        self.assertRegex(self.output_of(program), r"^\[1, 2, 1, 2, 3, .*\] converged\n")


if __name__ == "__main__":
    unittest.main()
