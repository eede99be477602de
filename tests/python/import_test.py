"""Importing the package, each time in a new process."""
import os
import subprocess
import sys
import unittest
from pathlib import Path

USE = """
from petsc4py import PETSc
ksp = PETSc.KSP().create()
ksp.setFromOptions()
print(ksp.getType(), ksp.getPC().getType(), sys.argv[1:])
splitkit.solve([[2]], [1])
"""
LINE = ["-ksp_type", "refinement", "-pc_type", "hss", "-ksp_converged_reason", "--mine", "file"]


def run(program, **environment):
    return subprocess.run([sys.executable, "-c", program, *LINE], env={**os.environ, **environment}, text=True,
                          capture_output=True)


class Import(unittest.TestCase):
    def test_types_and_command_line_in_either_order(self):
        for start in ("import splitkit, petsc4py; petsc4py.init(sys.argv)",
                      "import petsc4py; petsc4py.init(sys.argv); import splitkit"):
            done = run(f"import sys; {start}{USE}")
            self.assertEqual((done.returncode, done.stderr), (0, ""))
            self.assertIn(f"refinement hss {LINE}", done.stdout)
            self.assertIn("Linear solve converged", done.stdout)
            if start.startswith("import splitkit"):
                self.assertNotIn("WARNING", done.stdout)

    def test_signals_stay_with_python(self):
        done = run("""
import ctypes, os, signal
def handlers():
    actions = [(ctypes.c_void_p * 64)() for _ in range(32)]
    return [ctypes.CDLL(None).sigaction(number, None, action) or action[0] for number, action in enumerate(actions)]
before = handlers()
import splitkit
splitkit.solve([[2]], [1])
assert handlers() == before
reader, writer = os.pipe()
os.close(reader)
os.write(writer, b"nobody listens")
""")
        self.assertEqual(done.returncode, 1)
        self.assertIn("BrokenPipeError", done.stderr)

    def test_a_solver_of_a_linear_operator_may_last_to_the_end(self):
        done = run("import numpy as np, splitkit; from scipy.sparse.linalg import aslinearoperator; a = np.eye(4); "
                   "solver = splitkit.Solver(aslinearoperator(a), P=a); solver.solve(np.ones(4))")
        self.assertEqual(done.returncode, 0, done.stderr)

    def test_another_petsc_is_refused_with_the_remedy(self):
        ours = Path(os.environ["PETSC_DIR"]).resolve()
        other = Path("/usr/lib/petscdir", "petsc-real" if "complex" in ours.name else "petsc-complex")
        packages = other / "lib/python3/dist-packages"
        if other.parent not in ours.parents or not (packages / "petsc4py").is_dir():
            self.skipTest("it needs Debian's real and complex petsc4py")
        path = os.pathsep.join([str(packages), os.environ["PYTHONPATH"]])
        # dolfinx makes PETSc's symbols global, which changes the PETSc that the library binds to.
        for start in ("", "sys.setdlopenflags(os.RTLD_NOW | os.RTLD_GLOBAL); "):
            done = run(f"import os, sys; {start}import splitkit", PYTHONPATH=path)
            self.assertEqual(done.returncode, 1)
            self.assertRegex(done.stderr, f"ImportError: SplitKit was built for PETSc 3.* but petsc4py runs .*"
                                          f"{other.resolve()}.*\n.*pip install")


if __name__ == "__main__":
    unittest.main()
