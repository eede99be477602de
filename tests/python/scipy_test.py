"""The package on SciPy's matrices, against dense algebra."""
import contextlib
import ctypes
import dataclasses
import io
import itertools
import pickle
import re
import unittest
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import scipy.sparse as sp
import splitkit
from models import edge_elements, random_vector, transport
from petsc4py import PETSc
from scipy.sparse.linalg import LinearOperator, aslinearoperator, eigs, gmres

ROOT = Path(__file__).parents[2]


class Case(unittest.TestCase):
    def assert_solves(self, a, b, result, rtol=1e-8):
        dense = a.toarray() if sp.issparse(a) else np.asarray(a)
        truth = np.linalg.solve(dense.astype(np.result_type(dense, float)), b)
        residual = np.linalg.norm(b - dense @ result.x) / np.linalg.norm(b)
        self.assertEqual((result.x.dtype, result.x.shape), (truth.dtype, truth.shape))
        self.assertLessEqual(residual, rtol)
        self.assertAlmostEqual(result.residual, residual, delta=1e-14)
        self.assertLess(np.linalg.norm(result.x - truth), 200 * rtol * np.linalg.norm(truth))


class Solve(Case):
    def test_real_and_complex_in_every_combination(self):
        for wind, shift, complex_rhs in itertools.product((0, 0.5), (0, 0.3j), (False, True)):
            with self.subTest(wind=wind, shift=shift, complex_rhs=complex_rhs):
                a, b = transport(wind=wind, shift=shift), random_vector(144, complex_rhs)
                result = splitkit.solve(a, b)
                self.assert_solves(a, b, result)
                self.assertGreater(result.iterations, 0)
                self.assertNotIn(result.method, ("", "splitkit"))

    def test_rows_of_the_identity_beside_a_large_stiffness(self):
        held = np.arange(144) % 12 == 0
        plain = sp.diags(1.0 * ~held) @ transport() + sp.diags(1.0 * held)
        a, b = sp.diags(np.where(held, 1, 2e11)) @ plain, held * random_vector(144)
        result = splitkit.solve(a, b)
        np.testing.assert_allclose(result.x, np.linalg.solve(plain.toarray(), b), atol=1e-12)
        self.assertGreater(result.residual, 1e-8)

    def test_an_imaginary_diagonal(self):
        a, b = 1j * transport(), random_vector(144)
        self.assert_solves(a, b, splitkit.solve(a, b))

    def test_formats_and_types(self):
        a, b = transport(wind=2), random_vector(144)
        for form in (a.tocsc(), a.tocoo(), a.tolil(), a.todia(), a.tobsr((2, 2)), a.tobsr((2, 3)), a.toarray(),
                     a.astype(np.float32), a.astype(int), (a * (1 + 1j)).astype(np.complex64).tobsr((3, 3))):
            with self.subTest(form=type(form), dtype=form.dtype):
                self.assert_solves(form, b, splitkit.solve(form, b))
        for rhs in (b[:, None], list(range(144)), np.repeat(b, 2)[::2]):
            self.assert_solves(a, np.array(rhs), splitkit.solve(a, rhs))

    def test_inputs_stay_as_they_are_with_unsorted_and_repeated_entries(self):
        a = sp.csr_matrix(([1.0, 2, 2, 3, -1], [1, 0, 0, 1, 0], [0, 3, 5]))
        b, x0 = np.array([1.0, 2]), np.array([5.0, 6])
        arrays = a.data, a.indices, a.indptr, b, x0
        before = [array.copy() for array in arrays]
        np.testing.assert_allclose(splitkit.solve(a, b, x0=x0).x, np.array([1, 9]) / 13, atol=1e-7)
        for old, new in zip(before, arrays):
            np.testing.assert_array_equal(old, new)

    def test_tolerance_guess_and_units(self):
        for shift, complex_rhs in ((0, False), (0, True), (1j, True)):
            a, b = transport(shift=shift), random_vector(144, complex_rhs)
            tight = splitkit.solve(a, b, rtol=1e-13)
            self.assert_solves(a, b, tight, 1e-13)
            self.assertEqual(splitkit.solve(a, b, x0=tight.x).iterations, 0)
            self.assert_solves(a, 1e-70 * b, splitkit.solve(a, 1e-70 * b))
            zero = splitkit.solve(a, 0 * b, x0=b)
            self.assertEqual((abs(zero.x).max(), zero.residual), (0, 0))

    def test_options_hold_for_one_solve_only(self):
        a, b, program = transport(), random_vector(144), PETSc.Options()
        program["ksp_max_it"] = 1
        self.addCleanup(program.delValue, "ksp_max_it")
        before = program.getAll()
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            for method in ("hss", "jacobi"):
                result = splitkit.solve(a, b, options=f"-ksp_type gmres -pc_type {method}")
                self.assert_solves(a, b, result)
                self.assertEqual(result.method, method)
        with self.assertRaisesRegex(PETSc.Error, "PC type unheard_of") as caught:
            splitkit.solve(a, b, options="-pc_type unheard_of")
        self.assertNotIn("PCSetType", str(caught.exception))
        self.assertEqual(program.getAll(), before)
        with self.assertWarnsRegex(UserWarning, "misspelt: -pc_tpye$"):
            splitkit.solve(a, b, options="-ksp_max_it 500 -pc_tpye hss")

    def test_failures_name_their_cause(self):
        a, b = transport(), random_vector(144)
        empty_row = sp.diags(np.arange(144) != 7, dtype=float) @ a
        for matrix, rhs, options, cause in ((a, b, "-pc_type jacobi -ksp_max_it 2", "limit of 2 iterations"),
                                            (a, b * np.nan, "", "right-hand side holds NaN"),
                                            (a * np.inf, b, "", "NaN|not finite"),
                                            (empty_row, b, "", "[Rr]ow 7"),
                                            (a, b, "-ksp_type preonly -pc_type jacobi", "true relative residual")):
            with self.subTest(cause), self.assertRaisesRegex(splitkit.SolveError, cause) as caught:
                splitkit.solve(matrix, rhs, options=options)
        error = pickle.loads(pickle.dumps(caught.exception))
        np.testing.assert_allclose(error.result.x, b / 4)
        self.assertEqual(error.cause, str(error))

    def test_errors_name_no_function_of_c(self):
        a, b = transport(), random_vector(144)
        shell = PETSc.Mat().createPython(a.shape, SimpleNamespace(mult=lambda _, x, y: x.copy(y))).setUp()
        shell.assemble()
        self.addCleanup(shell.destroy)
        for matrix, options, remedy in ((a, "-pc_type pss", "use -pc_type hss or btss"),
                                        (a, "-pc_type splitting", "the argument P"),
                                        (a, "-pc_type btss -pc_btss_fields", "-pc_btss_blocks"),
                                        (a, "-pc_type auxspace", "the argument gradient"),
                                        (shell, "-pc_type hss", "the argument P")):
            with self.subTest(options):
                with self.assertRaisesRegex(ValueError, remedy) as caught:
                    splitkit.solve(matrix, b, options=options)
                self.assertNotRegex(str(caught.exception), r"\b(PC|KSP|Mat)\w+\(\)")
        with splitkit.Solver(a, options="-pc_type pss") as solver:
            self.assertRaisesRegex(ValueError, "Python cannot give one", splitkit.spectral_radius, solver.ksp)

    def test_what_a_shell_raises_reaches_the_caller(self):
        a = transport()
        entries = PETSc.Mat().createAIJ(a.shape, csr=(a.indptr, a.indices, a.data))
        shell = PETSc.Mat().createPython(a.shape, SimpleNamespace(mult=lambda *_: 1 / 0)).setUp()
        shell.assemble()
        self.addCleanup(shell.destroy)
        self.assertRaises(ZeroDivisionError, splitkit.solve, shell, random_vector(144), P=entries)

    def test_bad_arguments(self):
        a, b = transport(), random_vector(144)
        for error, words, arguments in ((ValueError, "square", (a[:5], b)), (ValueError, "square", (b, b)),
                                        (ValueError, "144 rows", (a, b[:5])), (ValueError, "b must", (a, None)),
                                        (ValueError, "x0 must", (a, b, 1e-8, "", b[:5])),
                                        (ValueError, "rtol", (a, b, 0)), (ValueError, "rtol", (a, b, np.nan)),
                                        (ValueError, "hyphen", (a, b, 1e-8, "pc_type hss")),
                                        (TypeError, "string", (a, b, 1e-8, ["-pc_type", "hss"])),
                                        (TypeError, "LinearOperator", (aslinearoperator(a), b)),
                                        (ValueError, "assemble", (PETSc.Mat(), b))):
            with self.subTest(words), self.assertRaisesRegex(error, words):
                splitkit.solve(*arguments)
        for name, value in (("trans", "C"), ("atol", -1), ("maxiter", 0), ("maxiter", 2.5), ("callback", 3),
                            ("P", a[:5, :5]), ("x0", np.ones((144, 2))), ("near_nullspace", np.zeros((144, 1))),
                            ("coordinates", np.ones((7, 2))), ("coordinates", np.ones(144)), ("gradient", a)):
            with self.subTest(name), self.assertRaisesRegex((ValueError, TypeError), f"^{name} "):
                splitkit.solve(a, b, **{name: value})
        for query in (splitkit.method, splitkit.failure_cause, splitkit.spectral_radius):
            self.assertRaises(TypeError, query, a)
            self.assertRaises(ValueError, query, PETSc.KSP())


class Arguments(Case):
    def test_columns_with_the_matrix_its_transpose_and_its_adjoint(self):
        for shift, complex_rhs in itertools.product((0, 0.3j), (False, True)):
            a, b = transport(shift=shift), random_vector(144 * 17, complex_rhs).reshape(144, 17)
            b[:, 3] *= 1e-30
            b[:, 5] = 0
            solver = splitkit.Solver(a)
            for trans, dense in (("N", a.toarray()), ("T", a.toarray().T), ("H", a.toarray().T.conj())):
                with self.subTest(shift=shift, complex_rhs=complex_rhs, trans=trans):
                    result = solver.solve(b, trans=trans)
                    missed, wanted = (np.linalg.norm(block, axis=0) for block in (b - dense @ result.x, b))
                    self.assertTrue(np.all(missed <= 1e-8 * wanted))
                    self.assertAlmostEqual(result.residual, max(missed[wanted > 0] / wanted[wanted > 0]), delta=1e-14)
                    self.assertGreaterEqual(result.iterations, 16)
                    self.assertEqual(solver.solve(b, result.x, trans=trans, rtol=1e-7).iterations, 0)

    def test_columns_share_their_steps(self):
        solver = splitkit.Solver(transport(), options="-pc_type multisplit -ksp_view")
        with contextlib.redirect_stdout(io.StringIO()) as output:
            solver.solve(random_vector(144 * 8).reshape(144, 8))
        self.assertIn("8 columns took their steps together", output.getvalue())

    def test_limits(self):
        a, b = transport(), random_vector(144)
        solver = splitkit.Solver(a, options={"pc_type": "jacobi", "-ksp_refinement_restart": 50})
        with self.assertRaises(splitkit.SolveError) as caught:
            solver.solve(b, maxiter=3)
        self.assertEqual(caught.exception.result.iterations, 3)
        self.assert_solves(a, b, solver.solve(b))
        loose = splitkit.solve(a, b, 0, {"pc_type": "jacobi"}, atol=1e-2)
        self.assertTrue(1e-5 < np.linalg.norm(b - a @ loose.x) <= 1e-2)
        with self.assertRaisesRegex(splitkit.SolveError, r"(?<!ksp_)rtol"):
            splitkit.solve(a, b, rtol=1e-25)

    def test_the_callback_sees_each_iterate_and_may_raise(self):
        for shift, trans in ((0, "N"), (1j, "T"), (1j, "H")):
            a, b, seen = transport(shift=shift), random_vector(144), []
            solver = splitkit.Solver(a, options="-pc_type jacobi")
            for _ in range(3):
                self.assertRaises(ZeroDivisionError, solver.solve, b, callback=lambda x: 1 / 0)
            self.assertRaisesRegex(RuntimeError, "own callback", solver.solve, b, callback=solver.solve)
            result = solver.solve(b, trans=trans, callback=seen.append)
            self.assertEqual(len(seen), result.iterations)
            np.testing.assert_allclose(seen[-1], result.x, atol=1e-7)
            self.assertGreater(np.linalg.norm(seen[0] - result.x), 1e-2)

    def test_a_linear_operator_with_a_matrix_close_to_it(self):
        for shift, complex_rhs in itertools.product((0.1, 0.1j), (False, True)):
            a, b = transport(shift=shift), random_vector(144, complex_rhs)
            solver = splitkit.Solver(aslinearoperator(a), P=transport())
            for trans, matrix in (("N", a), ("T", a.T), ("H", a.T.conj())):
                self.assert_solves(matrix, b, solver.solve(b, trans=trans))
            solver.update(2 * a, transport())
            self.assert_solves(2 * a, b, solver.solve(b))

    def test_a_linear_operator_that_solves_or_raises(self):
        a, b = transport(5), random_vector(25)
        inverse = splitkit.factorized(a)
        schur = LinearOperator(a.shape, lambda v: a @ v + 0.1 * inverse(v), dtype=float)
        self.assert_solves(a.toarray() + 0.1 * np.linalg.inv(a.toarray()), b, splitkit.solve(schur, b, P=a))
        self.assertRaises(ZeroDivisionError, splitkit.solve, LinearOperator(a.shape, lambda v: 1 / 0, dtype=float), b,
                          P=a)

    def test_the_near_null_space_reaches_every_matrix(self):
        modes = np.stack([np.ones(144), np.arange(144), 1 + np.arange(144)], axis=1)
        solver, b = splitkit.Solver(transport(), near_nullspace=modes), random_vector(144)
        for a in (transport(), transport() + sp.eye(144, k=5) / 9):
            solver.update(a)
            self.assert_solves(a, b, solver.solve(b))
            basis = np.array([v.array_r for v in solver.ksp.getOperators()[1].getNearNullSpace().getVecs()])
            self.assertEqual(len(basis), 2)
            np.testing.assert_allclose(basis.T @ (basis @ modes), modes, atol=1e-10)

    def test_edge_elements(self):
        (curl_curl, gradient, points), b = edge_elements(10), random_vector(220)
        for mass in (0.1, 0.1j, -0.1j, -1 + 0.1j):
            a = curl_curl + mass * sp.identity(220)
            self.assert_solves(a, b, splitkit.solve(a, b, gradient=gradient, coordinates=points))
            if mass.real >= 0:
                self.assert_solves(a, b, splitkit.solve(a, b, options="-pc_type auxspace", maxiter=40,
                                                        gradient=gradient, coordinates=points))
        with self.assertRaisesRegex(ValueError, "give the argument gradient and the argument coordinates$"):
            splitkit.solve(a, b, options="-pc_type auxspace")
        with self.assertRaisesRegex(ValueError, "^gradient must have a row for each of the 220 edges"):
            splitkit.solve(a, b, gradient=gradient.T, coordinates=points)

    def test_norms_that_would_underflow_or_overflow(self):
        a = sp.diags(np.arange(1.0, 5))
        for unit in (1e-170, 1e170):
            with self.assertRaises(splitkit.SolveError) as caught:
                splitkit.solve(a, np.full(4, unit), options="-ksp_type preonly -pc_type none")
            self.assertAlmostEqual(caught.exception.result.residual, np.sqrt(14) / 2)

    def test_method_and_version(self):
        solver = splitkit.Solver(transport())
        self.assertIsNone(splitkit.method(solver.ksp))
        self.assertEqual(solver.solve(np.ones(144)).method, splitkit.method(solver.ksp))
        self.assertIn(f"SplitKit VERSION {splitkit.__version__} ", (ROOT / "CMakeLists.txt").read_text())


class InsideSciPy(unittest.TestCase):
    def test_shift_and_invert(self):
        for shift in (0, 0.2j):
            a = transport(8, 0.1, shift)
            found = eigs(a, 1, sigma=0, OPinv=splitkit.Solver(a, 1e-12), v0=np.ones(64), return_eigenvectors=False)
            self.assertAlmostEqual(found[0], min(np.linalg.eigvals(a.toarray()), key=abs), delta=1e-9)

    def test_a_preconditioner_is_linear_and_has_its_adjoint(self):
        u, v = random_vector(144, True), random_vector(144, True, 2)
        for shift, options in itertools.product((0, 0.3j), ("", "-pc_type multisplit")):
            with self.subTest(shift=shift, options=options):
                a = transport(shift=shift)
                m, steps = splitkit.preconditioner(a, options), []
                np.testing.assert_allclose(m @ (u + 2j * v), m @ u + 2j * (m @ v), atol=1e-9)
                self.assertAlmostEqual(np.vdot(v, m @ u), np.vdot(m.H @ v, u), delta=1e-4)
                x, info = gmres(a, u, M=m, atol=0, callback=steps.append, callback_type="pr_norm")
                self.assertEqual(info, 0)
                self.assertLess(np.linalg.norm(u - a @ x), 1e-4 * np.linalg.norm(u))
                self.assertLess(len(steps), 20)


class Reuse(Case):
    def test_many_right_hand_sides_share_a_set_up(self):
        PETSc.Log.begin()
        a, set_up = transport(), PETSc.Log.Event("PCSetUp")
        with splitkit.Solver(a, options="-pc_type multisplit") as solver:
            counts = []
            for seed in range(3):
                b = random_vector(144, seed == 1, seed)
                self.assert_solves(a, b, solver.solve(b))
                counts.append(set_up.getPerfInfo()["count"])
        self.assertEqual(counts, [counts[0]] * 3)
        self.assertGreater(counts[0], 0)
        self.assertRaisesRegex(ValueError, "closed", solver.solve, b)

    def test_new_values_and_new_patterns(self):
        for shift in (0.1, 0.1j):
            b, solver = random_vector(144), splitkit.Solver(transport(shift=shift))
            solver.solve(b)
            first = solver.ksp.getOperators()[0]
            for a, same in ((transport(wind=0.9, shift=9 * shift), True), (transport(wind=1, shift=shift), False)):
                a.eliminate_zeros()
                solver.update(a)
                self.assert_solves(a, b, solver.solve(b))
                self.assertEqual(solver.ksp.getOperators()[0] == first, same)
            self.assertRaisesRegex(ValueError, "size", solver.update, transport(5))
            self.assert_solves(a, b, solver.solve(b))

    def test_a_solver_outlives_a_failure(self):
        a, b = transport(), random_vector(144)
        solver = splitkit.Solver(a * np.nan)
        self.assertRaises(splitkit.SolveError, solver.solve, b)
        solver.update(a)
        self.assert_solves(a, b, solver.solve(b))
        self.assertIsNone(splitkit.failure_cause(solver.ksp))


class Analysis(Case):
    def test_findings(self):
        a = transport(6)
        dense, found = a.toarray(), splitkit.analyze(a)
        eigenvalues = np.linalg.eigvalsh(dense + dense.T) / 2
        self.assertEqual((found.order, found.nonzeros, found.hermitian, found.h_matrix, found.parts.definiteness),
                         (36, a.nnz, False, True, "positive"))
        np.testing.assert_allclose([found.parts.smallest, found.parts.largest], eigenvalues[[0, -1]], rtol=1e-3)
        self.assertIn(found.options, str(found))
        b = random_vector(36)
        self.assert_solves(a, b, splitkit.solve(a, b, options=found.options))
        self.assertTrue(splitkit.analyze(transport(6, 0, 1j)).pmhss_holds)

    def test_the_records_mirror_the_header(self):
        header = re.sub(r"/\*.*?\*/", "", (ROOT / "include/splitkit/diagnosis.h").read_text(), flags=re.S)
        sizes = {"PetscInt": PETSc.IntType().itemsize, "PetscInt64": 8, "PetscReal": 8, "char": 1,
                 "PetscBool": 1 if PETSc.Sys.getVersion() >= (3, 24) else 4}
        structures = re.findall(r"typedef struct {(.*?)} SplitKit(\w+);", header, re.S)
        self.assertEqual(len(structures), 3)
        for body, record in structures:
            in_c = [(name.lower(), sizes.get(kind, 4) * int(length or 1))
                    for kind, names in re.findall(r"(\w+) ([^;]+);", body)
                    for name, length in re.findall(r"(\w+)(?:\[(\d+)\])?", names)]
            members = [(f.name.replace("_", ""), f.metadata["c_type"])
                       for f in dataclasses.fields(getattr(splitkit, record)) if f.metadata]
            self.assertEqual([(name, ctypes.sizeof(c_type)) for name, c_type in members], in_c)
            sizes["SplitKit" + record] = ctypes.sizeof(type(record, (ctypes.Structure,), {"_fields_": members}))


class Manual(unittest.TestCase):
    def test_the_examples_run(self):
        names = {}
        for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S):
            exec(block, names)
        self.assertLess(np.linalg.norm(names["A"] @ names["result"].x - names["b"]), 1e-8 * np.linalg.norm(names["b"]))


if __name__ == "__main__":
    unittest.main()
