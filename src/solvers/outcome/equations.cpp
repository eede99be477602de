#include "solvers/outcome/equations.hpp"

#include "matrix/storage/halo.hpp"
#include "petsc/ksp_state.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

Mat entriesFor(KSP ksp) {
  PC pc = stateOf(ksp).pc;
  const FailureReporter *const ours = failureReporterOf(pc);
  for (Mat matrix : {operatorOf(pc), pmatOf(pc), ours ? ours->builtFrom() : nullptr})
    if (isReadable(matrix)) return matrix;
  return nullptr;
}

Weights termsOfProduct(Mat entries, Vec x, Op op, const Fields *onlyBetween, int stride) {
  const LocalRows local(entries);
  const Halo halo(entries, local.ghosts());
  Weights moduli(halo.size(), 0), terms(halo.size(), 0);
  std::ranges::transform(ReadEntries(x), moduli.begin(), [](PetscScalar entry) { return roughAbs(entry); });
  if (op == Op::plain) halo.complete(moduli);
  for (const auto &[part, offset] : {std::pair{local.own.csr(), 0}, std::pair{local.foreign.csr(), halo.owned()}})
    for (int row = 0; row < part.rows; row += stride) {
      if (stride == 1) part.prefetchBeyond(row);
      part.forEachEntry(row, [&](PetscInt j, PetscScalar value) {
        const std::ptrdiff_t column = offset + j;
        if (onlyBetween && onlyBetween->of(row) == onlyBetween->of(column)) return;
        terms[op == Op::plain ? row : column] += roughAbs(value) * moduli[op == Op::plain ? column : row];
      });
    }
  if (op != Op::plain) halo.combine(terms, MPI_SUM);
  terms.resize(halo.owned());
  return terms;
}

EqualEquations::EqualEquations(Mat entries, Op op) : entries_(entries), op_(op) {
  const Owned<Vec> ones = vectorFor(entries);
  SkCall(VecSet(ones, 1));
  sizes_ = termsOfProduct(entries, ones, op);
}

template <class Values>
PetscReal EqualEquations::normOfValues(const Values &values) const {
  long double sum = 0; // for its range
  for (PetscInt i = 0; i < std::ssize(sizes_); ++i) {
    const long double term = sizes_[i] > 0 ? static_cast<long double>(std::abs(values[i])) / sizes_[i] : 0;
    sum += term * term;
  }
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_LONG_DOUBLE, MPI_SUM, commOf(entries_)));
  return static_cast<PetscReal>(std::sqrt(sum));
}

PetscReal EqualEquations::norm(Vec residual) const { return normOfValues(ReadEntries(residual)); }

PetscReal EqualEquations::normOfTerms(Vec x) const { return normOfValues(termsOfProduct(entries_, x, op_)); }

} // namespace splitkit
