"""The stand-ins for SciPy's direct solvers, against those."""
import itertools
import unittest
import warnings

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as scipy_solvers
import splitkit
from models import random_vector, transport


def dense(x):
    return x.toarray() if sp.issparse(x) else x


class Direct(unittest.TestCase):
    def assert_same(self, ours, theirs):
        self.assertEqual((type(ours), ours.shape, ours.dtype), (type(theirs), theirs.shape, theirs.dtype))
        self.assertLess(abs(dense(ours - theirs)).max(), 200 * np.finfo(ours.dtype).eps * abs(dense(theirs)).max())

    def test_kinds_shapes_and_types_of_spsolve(self):
        a, block = transport(6, 2), random_vector(36 * 19).reshape(36, 19)
        sparse, single = sp.random(36, 19, 0.1, "csc", random_state=1), a.astype(np.float32)
        for matrix, b in ((a, block[:, 0]), (a, block[:, :1]), (a, block), (a, 1j * block), (a, sparse),
                          (a.tocsc(), sparse.tocoo()), (a.tocoo(), block), (a, sparse[:, 0]), (a, np.arange(36)),
                          (a.astype(int), np.arange(36)), (a.toarray(), block), (a * (1 + 2j), block),
                          (single, block.astype(np.float32)), (single, block), (sp.csr_array(a), block)):
            with self.subTest(a=(type(matrix), matrix.dtype), b=(type(b), b.shape, b.dtype)):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", sp.SparseEfficiencyWarning)
                    theirs = scipy_solvers.spsolve(matrix, b, use_umfpack=False)
                self.assert_same(splitkit.spsolve(matrix, b, use_umfpack=False), theirs)
        np.testing.assert_array_equal(splitkit.spsolve(a, [0] * 36), np.zeros(36))

    def test_splu_and_factorized(self):
        for shift in (0, 0.5j):
            a, block = transport(6, shift=shift).tocsc(), random_vector(36 * 5, shift != 0).reshape(36, 5)
            ours, theirs, solve = splitkit.splu(a, "NATURAL"), scipy_solvers.splu(a), splitkit.factorized(a)
            a.data[:] = 0
            self.assertEqual(ours.shape, theirs.shape)
            for b, trans in itertools.product((block, block[:, 0], block[:, :1]), "NTH"):
                self.assert_same(ours.solve(b, trans=trans), theirs.solve(b, trans=trans))
            self.assert_same(solve(block), theirs.solve(block))
        self.assertRaisesRegex(AttributeError, "without factors", lambda: ours.L)
        self.assertRaisesRegex(ValueError, "^trans", ours.solve, block, "X")
        self.assertRaisesRegex(ValueError, "^rhs", ours.solve, block[:5])

    def test_accuracy_in_any_units_and_with_a_large_condition_number(self):
        units, line = sp.diags(10.0 ** np.random.default_rng(1).uniform(-6, 6, 400)), transport(300, 0)[:300, :300]
        second = line - 2 * sp.identity(300)
        for name, a, x, limit in (("equations", units @ transport(20), random_vector(400), 1e-12),
                                  ("beam", second @ second, np.sin(np.arange(1, 301) * np.pi / 301), 1e-6)):
            with self.subTest(name):
                self.assertLess(abs(splitkit.spsolve(a, a @ x) - x).max(), limit)

    def test_singular_matrices_and_nan(self):
        for a in (sp.csr_matrix(np.ones((2, 2))), sp.diags([1.0, 0])):
            with self.assertWarns(scipy_solvers.MatrixRankWarning):
                self.assertTrue(np.isnan(splitkit.spsolve(a, [1, 2])).all())
            self.assertRaises(RuntimeError, splitkit.splu, a)
        x = splitkit.spsolve(2 * sp.identity(2), np.array([[1, np.nan], [4, 1]]))
        np.testing.assert_allclose(x, [[0.5, np.nan], [2, np.nan]])


if __name__ == "__main__":
    unittest.main()
