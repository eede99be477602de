"""The package on petsc4py's matrices, on any number of ranks, against dense algebra."""
import unittest

import numpy as np
import scipy.sparse as sp
import splitkit
from models import random_vector, transport
from petsc4py import PETSc

COMPLEX = np.issubdtype(PETSc.ScalarType, np.complexfloating)


class Distributed(unittest.TestCase):
    def setUp(self):
        sparse = transport(8, shift=0.2j if COMPLEX else 0)
        self.dense, self.rhs = sparse.toarray(), random_vector(64, COMPLEX)
        self.b = PETSc.Vec().createMPI(64)
        self.own = slice(*self.b.getOwnershipRange())
        self.b.array[:] = self.rhs[self.own]
        rows = sparse[self.own]
        self.a = PETSc.Mat().createAIJ((64, 64), csr=(rows.indptr, rows.indices, rows.data))

    def assert_solution(self, x, dense, rhs):
        np.testing.assert_allclose(x, np.linalg.solve(dense, rhs)[self.own], atol=1e-6)

    def ksp(self, method, preconditioner):
        ksp = PETSc.KSP().create()
        ksp.setOperators(self.a)
        ksp.setType(method)
        ksp.getPC().setType(preconditioner)
        return ksp

    def test_vectors_in_and_out(self):
        a, b, x0 = self.a.copy(), self.b.copy(), self.b.copy()
        result = splitkit.solve(self.a, self.b, x0=x0)
        self.assert_solution(result.x.array, self.dense, self.rhs)
        self.assertAlmostEqual(result.residual, (b - a * result.x).norm() / b.norm(), delta=1e-14)
        self.assertTrue(a.equal(self.a) and b.equal(self.b) and b.equal(x0))

    def test_an_array_that_is_complex_on_one_rank(self):
        rhs = self.rhs.real + 1j * (np.arange(64) == 0)
        local = rhs[self.own] if self.own.start == 0 else rhs[self.own].real
        self.assert_solution(splitkit.solve(self.a, local).x, self.dense, rhs)

    def test_columns_and_their_adjoints(self):
        block = random_vector(64 * 5, True).reshape(64, 5)
        with splitkit.Solver(self.a) as solver:
            self.assert_solution(solver.solve(block[self.own]).x, self.dense, block)
            self.assert_solution(solver.solve(block[self.own], trans="H").x, self.dense.T.conj(), block)
            if self.a.getComm().getSize() > 1:
                with self.assertRaisesRegex(ValueError, "each of 5 columns"):
                    solver.solve(block[self.own, self.own.start == 0:])

    def test_a_right_hand_side_outside_the_range_is_projected(self):
        ring = 2 * np.eye(64) - np.roll(np.eye(64), 1, 0) - np.roll(np.eye(64), -1, 0)
        rows = sp.csr_matrix(ring[self.own])
        a = PETSc.Mat().createAIJ((64, 64), csr=(rows.indptr, rows.indices, rows.data))
        a.setNullSpace(PETSc.NullSpace().create(constant=True))
        a.setTransposeNullSpace(a.getNullSpace())
        x = splitkit.solve(a, 1 + self.rhs[self.own]).x
        np.testing.assert_allclose(x, (np.linalg.pinv(ring, 1e-10) @ self.rhs)[self.own], atol=1e-5)

    def test_a_wrong_size_on_one_rank_raises_on_all(self):
        with self.assertRaisesRegex(ValueError, "one number for each row"):
            splitkit.solve(self.a, self.rhs[self.own][self.own.start == 0:])

    def test_a_matrix_that_changes_in_place_or_is_replaced(self):
        with splitkit.Solver(self.a) as solver:
            solver.solve(self.b)
            self.a.shift(1)
            self.assert_solution(solver.solve(self.b).x.array, self.dense + np.eye(64), self.rhs)
            solver.update(2 * self.a)
            self.assert_solution(solver.solve(self.b).x.array, 2 * (self.dense + np.eye(64)), self.rhs)

    def test_each_rank_solves_its_own_scipy_system(self):
        size = 3 + PETSc.COMM_WORLD.getRank()
        a, b = transport(size), random_vector(size * size)
        np.testing.assert_allclose(splitkit.solve(a, b).x, np.linalg.solve(a.toarray(), b), atol=1e-6)

    def test_failure_cause(self):
        ksp, x = self.ksp("refinement", "splitkit"), self.b.duplicate()
        ksp.solve(self.b, x)
        self.assert_solution(x.array, self.dense, self.rhs)
        self.assertIsNone(splitkit.failure_cause(ksp))
        self.b.array[:int(self.own.start == 0)] = np.nan
        ksp.solve(self.b, x)
        self.assertIn("right-hand side holds NaN", splitkit.failure_cause(ksp))
        self.assertRaisesRegex(splitkit.SolveError, "right-hand side holds NaN", splitkit.solve, self.a, self.b)

    def test_spectral_radius(self):
        truth = max(abs(np.linalg.eigvals(np.eye(64) - self.dense / np.diag(self.dense)[:, None])))
        self.assertAlmostEqual(splitkit.spectral_radius(self.ksp("richardson", "jacobi")), truth, delta=1e-5)

    def test_analyze(self):
        found = splitkit.analyze(self.a)
        self.assertEqual((found.order, found.complex_entries), (64, COMPLEX))
        self.assertAlmostEqual(found.parts.smallest, 4 - 4 * np.cos(np.pi / 9), delta=1e-3)
        self.assertIn(found.options, str(found))


if __name__ == "__main__":
    unittest.main(failfast=True)
