#include "spectrum/eigensolver.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"

namespace splitkit {

void ensureSlepc() {
  static bool finaliserRegistered = false;
  if (query(SlepcInitialized)) return;
  SkCall(SlepcInitializeNoArguments());
  // SLEPc has left PETSc two of its functions, which would outlive it when PetscFinalize() unloads the plugin.
  SkCall(PetscSetHelpVersionFunctions(nullptr, nullptr));
  if (std::exchange(finaliserRegistered, true)) return;
  SkCall(PetscRegisterFinalize([] {
    return guarded([] {
      finaliserRegistered = false;
      if (query(SlepcInitialized)) SkCall(SlepcFinalize());
    });
  }));
}

PetscInt orderOfSquare(Mat op) {
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetSize(op, &rows, &columns));
  SkCheck(rows == columns, commOf(op), PETSC_ERR_ARG_SIZ,
          "Eigenvalues need a square matrix, but this one is %" PetscInt_FMT " by %" PetscInt_FMT, rows, columns);
  return rows;
}

Owned<Vec> startVectorFor(Mat op, unsigned seed) {
  // Far from the small seeds of test problems, whose vectors the start must not resemble.
  constexpr unsigned firstSeed = 7919;
  Owned<Vec> start = vectorFor(op);
  fillSeeded(start, firstSeed + seed);
  SkCall(VecShift(start, scalarFrom(-0.5, -0.5)));
  SkCall(VecNormalize(start, nullptr));
  return start;
}

Owned<EPS> makeEigensolver(Mat op, EPSProblemType type, const std::string &prefix, Vec start) {
  ensureSlepc();
  Owned<EPS> eps;
  SkCall(EPSCreate(commOf(op), eps.out()));
  SkCall(EPSSetOptionsPrefix(eps, prefix.empty() ? nullptr : prefix.c_str()));
  SkCall(EPSSetType(eps, EPSKRYLOVSCHUR));
  SkCall(EPSSetOperators(eps, op, nullptr));
  SkCall(EPSSetProblemType(eps, type));
  SkCall(EPSSetInitialSpace(eps, 1, &start));
  return eps;
}

FiniteOperator::FiniteOperator(Vec model, Product product)
    : matrix_(shellOn(model, [this, product = std::move(product)](Vec x, Vec y) {
        try {
          if (!failure_) product(x, y);
        } catch (const NumericalFailure &) {
          failure_ = std::current_exception();
        }
        if (failure_) SkCall(VecZeroEntries(y));
      })) {}

void FiniteOperator::rethrowFailure() const {
  if (failure_) std::rethrow_exception(failure_);
}

} // namespace splitkit
