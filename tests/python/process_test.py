"""How the package shares a process: threads, Ctrl-C, memory and the standard streams."""
import contextlib
import gc
import io
import signal
import threading
import tracemalloc
import unittest
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import splitkit
from models import random_vector, transport
from petsc4py import PETSc
from scipy.sparse.linalg import aslinearoperator

# Jacobi's method all but stands still on this matrix, and the limit is out of reach.
ENDLESS = "-ksp_type richardson -pc_type jacobi -ksp_richardson_scale 1e-12 -ksp_max_it 2000000000"


class Process(unittest.TestCase):
    def test_threads_with_their_own_solvers_and_a_shared_one(self):
        a, b = transport(6), random_vector(36)
        shared, truth = splitkit.Solver(a), np.linalg.solve(a.toarray(), b)
        ways = (lambda k: splitkit.solve(a, k * b).x, lambda k: shared.solve(k * b).x,
                lambda k: splitkit.Solver(a, options="-pc_type hss").solve(k * b).x,
                lambda k: splitkit.spsolve(a, k * b))
        with ThreadPoolExecutor(4) as pool:
            for x in pool.map(lambda k: ways[k % 4](k) / k, range(1, 81)):
                np.testing.assert_allclose(x, truth, atol=1e-6)

    def test_another_thread_runs_during_a_solve_and_can_interrupt_it(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        a, main = transport(), threading.get_ident()
        solver = splitkit.Solver(a, options=ENDLESS)
        for b in (np.ones(144), np.ones((144, 40)), np.ones(144)):
            threading.Timer(0.1, signal.pthread_kill, (main, signal.SIGINT)).start()
            self.assertRaises(KeyboardInterrupt, solver.solve, b)
        self.assertEqual(solver.ksp.getTolerances()[3], 2000000000)
        solver.update(1e-12 * a)
        self.assertRaisesRegex(splitkit.SolveError, "limit of 5 ", solver.solve, b, maxiter=5)

    def test_ctrl_c_ends_a_factorisation(self):
        """The signal comes while the solver is shown, which is just before its set-up."""
        class Keyboard(io.StringIO):
            def write(self, text):
                signal.raise_signal(signal.SIGINT)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        a = transport(20, shift=-2)
        for options, columns in (("", 1), ("-pc_type frontal", 1),
                                 ("-ksp_type gmres -pc_type asm -sub_pc_type frontal", 3)):
            with self.subTest(options):
                solver, b = splitkit.Solver(a, options=f"-ksp_view_pre {options}"), random_vector(400)
                for _ in range(3):
                    with contextlib.redirect_stdout(Keyboard()):
                        self.assertRaises(KeyboardInterrupt, solver.solve, np.ones((400, columns)))
                with contextlib.redirect_stdout(io.StringIO()) as before_the_solve:
                    result = solver.solve(b)
                self.assertIn("has not been set up", before_the_solve.getvalue())
                self.assertEqual(result.method, "asm" if "asm" in options else "frontal")
                np.testing.assert_allclose(a @ result.x, b, atol=1e-6)

    def test_callbacks_run_in_the_thread_that_solves(self):
        def threads_seen():
            seen = set()
            splitkit.solve(transport(), np.ones(144), callback=lambda x: seen.add(threading.get_ident()))
            return seen == {threading.get_ident()}

        with ThreadPoolExecutor(1) as pool:
            self.assertTrue(threads_seen() and pool.submit(threads_seen).result())

    def test_memory_goes_with_its_objects(self):
        """PETSc's matrix holds NumPy's arrays, which Python traces."""
        a, b = transport(30), np.ones(900)
        uses = (lambda: splitkit.solve(a, b), lambda: splitkit.Solver(a).solve(b, callback=len),
                lambda: splitkit.spsolve(a, np.ones((900, 2))), lambda: splitkit.splu(a),
                lambda: splitkit.preconditioner(a) @ b, lambda: splitkit.solve(aslinearoperator(a.copy()), b, P=a),
                lambda: self.assertRaises(ValueError, splitkit.solve, a, b, options="-pc_type pss"))
        self.addCleanup(gc.enable)
        self.addCleanup(tracemalloc.stop)
        gc.disable()
        for number, use in enumerate(uses):
            use()
            tracemalloc.start()
            use()
            self.assertLess(tracemalloc.get_traced_memory()[0], a.data.nbytes / 2, number)
            tracemalloc.stop()

    def test_a_ksp_outlives_its_solver(self):
        ksp = splitkit.Solver(transport(3), options="-pc_type hss").ksp
        x, b = ksp.getOperators()[0].createVecs()
        b.set(1)
        ksp.solve(b, x)
        np.testing.assert_allclose(transport(3) @ x.array, 1, atol=1e-7)

    def test_monitors_write_to_sys_stdout(self):
        with contextlib.redirect_stdout(io.StringIO()) as output:
            result = splitkit.solve(transport(), np.ones(144), options={"ksp_monitor": None, "ksp_view": None})
            PETSc.Sys.Print("The program's own output goes where it did.")
        self.assertEqual(output.getvalue().count("KSP Residual norm"), result.iterations + 1)
        self.assertIn("  0 KSP Residual norm 1.2000", output.getvalue())
        self.assertIn("type: refinement", output.getvalue())
        self.assertNotIn("own output", output.getvalue())


if __name__ == "__main__":
    unittest.main()
