// The one line against dense LU, on seeded families of systems that have troubled it.
#include "faults/systems.hpp"
#include "support/dense.hpp"

#include <numeric>
#include <random>

namespace splitkit::test {
namespace {

/// The same on all ranks, and with any standard library.
class Draws {
public:
  explicit Draws(unsigned seed) : engine_(seed) {}

  PetscInt below(PetscInt end) { return static_cast<PetscInt>(engine_() % end); }
  PetscReal between(PetscReal low, PetscReal high) {
    return low + (high - low) * 0x1p-32 * static_cast<PetscReal>(engine_());
  }
  PetscScalar entry() {
    const PetscReal real = between(-1, 1);
    return scalarFrom(real, between(-1, 1));
  }

private:
  std::mt19937 engine_;
};

/// Gives each row a diagonal entry that outweighs the others, or with a factor of one just equals them.
Dense withDiagonal(Dense a, PetscReal factor) {
  for (PetscInt i = 0; i < a.rows(); ++i) {
    PetscReal sum = 0;
    for (PetscInt j = 0; j < a.rows(); ++j) sum += j == i ? 0 : PetscAbsScalar(a(i, j));
    a(i, i) = factor * sum;
  }
  return a;
}

/// Connected, with negative couplings, which are the same both ways if `isSymmetric`.
Dense graph(Draws &draws, PetscInt order, PetscInt extraEdges, bool isSymmetric) {
  Dense a(order, order);
  for (PetscInt edge = 1; edge < order + extraEdges; ++edge) {
    const PetscInt i = edge < order ? edge : 1 + draws.below(order - 1), j = draws.below(i);
    a(i, j) = -draws.between(0.2, 1);
    a(j, i) = isSymmetric ? a(i, j) : -draws.between(0.2, 1);
  }
  return a;
}

Dense sparse(Draws &draws, PetscInt order) {
  Dense a(order, order);
  for (PetscInt k = 0; k < 4 * order; ++k) {
    const PetscInt row = k % order, column = (row + 1 + draws.below(order - 1)) % order;
    a(row, column) = draws.entry();
  }
  return withDiagonal(a, 1.1);
}

Dense shuffledRows(Draws &draws, PetscInt order) {
  std::vector<PetscInt> columns(order);
  std::iota(columns.begin(), columns.end(), 0);
  std::vector<PetscInt> rows = columns;
  for (PetscInt i = 1; i < order; ++i) std::swap(rows[i], rows[draws.below(i + 1)]);
  return sparse(draws, order).submatrix(rows, columns);
}

Dense denseBorder(Draws &draws, PetscInt order) {
  Dense a = sparse(draws, order);
  const PetscInt border = draws.below(order);
  for (PetscInt k = 0; k < order; ++k) {
    a(border, k) = draws.entry();
    a(k, border) = PetscConj(a(border, k));
  }
  a(border, border) = 0;
  return a;
}

Dense tree(Draws &draws, PetscInt order) { return withDiagonal(graph(draws, order, 0, false), 1.001); }

Dense blocks(Draws &draws, PetscInt order) {
  const PetscInt size = 2 + draws.below(3), nodes = std::max<PetscInt>(order / size, 2);
  const Dense pattern = withDiagonal(graph(draws, nodes, nodes, true), 1);
  Dense a(nodes * size, nodes * size);
  for (PetscInt i = 0; i < a.rows(); ++i)
    for (PetscInt j = 0; j < a.rows(); ++j) a(i, j) = pattern(i / size, j / size) * draws.entry();
  return a;
}

Dense diagonalOfWideRange(Draws &draws, PetscInt order) {
  Dense d(order, order);
  for (PetscInt i = 0; i < order; ++i) d(i, i) = std::pow(10.0, draws.between(-6, 6));
  return d;
}

Dense column(Draws &draws, PetscInt order) {
  Dense x(order, 1);
  for (PetscInt i = 0; i < order; ++i) x(i, 0) = draws.entry();
  return x;
}

struct Answer {
  Outcome outcome;
  Dense x;
  std::string cause;
};

Answer byTheOneLine(const Dense &a, const Dense &b) {
  const Solver solver(a.toMat(), "-ksp_type refinement -pc_type splitkit -ksp_rtol 1e-10");
  PetscInt row = 0;
  SkCall(VecGetOwnershipRange(solver.rhs(), &row, nullptr));
  for (PetscScalar &entry : WriteEntries(solver.rhs())) entry = b(row++, 0);
  const Outcome outcome = solver.solve();
  return {outcome, Dense::of(solver.solution()), solver.failureCause()};
}

/// Runs `check(draws, order)` for each seed.
template <class Check>
void forEachSeed(const Check &check) {
  constexpr unsigned seeds = 6;
  for (unsigned seed = 1; seed <= seeds; ++seed) {
    SCOPED_TRACE(format("seed %u", seed));
    Draws draws(seed);
    const PetscInt order = 5 + draws.below(seed % 2 == 0 ? 20 : 140);
    check(draws, order);
  }
}

TEST(OneLine, AgreesWithDenseLu) {
  for (const auto &[name, family] : {std::pair{"shuffled rows", &shuffledRows},
                                     {"dense border", &denseBorder},
                                     {"tree", &tree},
                                     {"blocks", &blocks}})
    forEachSeed([&](Draws &draws, PetscInt order) {
      const Dense a = family(draws, order), inverse = a.inverse(), b = column(draws, a.rows());
      const Answer answer = byTheOneLine(a, b);
      EXPECT_TRUE(answer.outcome.converged()) << name << ": " << answer.cause;
      EXPECT_LE((answer.x - inverse * b).frobeniusNorm(), 2e-10 * inverse.frobeniusNorm() * b.frobeniusNorm()) << name;
    });
}

TEST(OneLine, AgreesWithDenseLuInAnyUnits) {
  forEachSeed([](Draws &draws, PetscInt order) {
    const Dense a = sparse(draws, order), b = column(draws, order);
    const Dense rows = diagonalOfWideRange(draws, order), columns = diagonalOfWideRange(draws, order);
    const Answer answer = byTheOneLine(rows * a * columns, rows * b);
    EXPECT_TRUE(answer.outcome.converged()) << answer.cause;
    EXPECT_LT(answer.outcome.trueResidual, 1.1e-10);
    const Dense inverse = a.inverse();
    EXPECT_LE((columns * answer.x - inverse * b).frobeniusNorm(),
              2e-10 * (inverse * rows.inverse()).frobeniusNorm() * (rows * b).frobeniusNorm());
  });
}

TEST(OneLine, SolvesASingularSystemIfAndOnlyIfItHasASolution) {
  for (const bool isSymmetric : {true, false})
    forEachSeed([&](Draws &draws, PetscInt order) {
      const Dense a = withDiagonal(graph(draws, order, order, isSymmetric), 1);
      Dense b = a * column(draws, order);
      const Answer solved = byTheOneLine(a, b);
      EXPECT_TRUE(solved.outcome.converged()) << isSymmetric << ": " << solved.cause;
      EXPECT_LT(solved.outcome.trueResidual, 1.1e-10);
      // The left null vector is positive.
      for (PetscInt i = 0; i < order; ++i) b(i, 0) += 0.1;
      const Answer failed = byTheOneLine(a, b);
      EXPECT_FALSE(failed.outcome.converged()) << isSymmetric;
      EXPECT_LE(failed.outcome.trueResidual, 1 + 1e-12) << isSymmetric;
      EXPECT_TRUE(contains(failed.cause, "singular"));
    });
}

} // namespace
} // namespace splitkit::test
