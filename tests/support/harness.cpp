#include "support/harness.hpp"

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace splitkit::test {

ScopedOptions::ScopedOptions(const std::string &options) : database_(databaseOf(options)) {
  SkCall(PetscOptionsPush(database_.get()));
}

ScopedOptions::~ScopedOptions() { static_cast<void>(PetscOptionsPop()); }

Solver::Solver(Mat matrix, const std::string &options)
    : options_(options), rhs_(vectorFor(matrix)), solution_(vectorFor(matrix)) {
  fillSeeded(solution_, 1);
  SkCall(MatMult(matrix, solution_, rhs_));
  SkCall(VecZeroEntries(solution_));
  SkCall(KSPCreate(commOf(matrix), ksp_.out()));
  SkCall(KSPSetOperators(ksp_, matrix, matrix));
  SkCall(KSPSetFromOptions(ksp_));
}

PC Solver::pc() const { return query(KSPGetPC, ksp_); }

void Solver::setUp() const {
  SkCall(KSPSetUp(ksp_));
  SkCall(KSPSetUpOnBlocks(ksp_));
}

PetscReal Solver::chosen(PetscErrorCode (*getter)(PC, PetscReal *)) const {
  setUp();
  return query(getter, pc());
}

PetscReal Solver::spectralRadius() const {
  PetscReal radius = 0;
  SkCall(SplitKitSpectralRadius(pc(), &radius, nullptr, nullptr));
  return radius;
}

Outcome Solver::solve() const {
  SkCall(KSPSolve(ksp_, rhs_, solution_));
  return outcome(false);
}

Outcome Solver::solveTranspose() const {
  SkCall(KSPSolveTranspose(ksp_, rhs_, solution_));
  return outcome(true);
}

Outcome Solver::outcome(bool transposed) const {
  Outcome result{};
  Mat matrix = nullptr;
  const Owned<Vec> residual = vectorLike(rhs_);
  SkCall(KSPGetConvergedReason(ksp_, &result.reason));
  SkCall(KSPGetIterationNumber(ksp_, &result.iterations));
  SkCall(KSPGetOperators(ksp_, &matrix, nullptr));
  SkCall((transposed ? MatMultTranspose : MatMult)(matrix, solution_, residual));
  SkCall(VecAYPX(residual, -1, rhs_));
  result.trueResidual = normOf(residual) / normOf(rhs_);
  return result;
}

std::string Solver::view() const {
  return outputOf([&] { SkCall(KSPView(ksp_, PETSC_VIEWER_STDOUT_(commOf(ksp_)))); });
}

std::string Solver::failureCause() const {
  const char *cause = nullptr;
  SkCall(SplitKitGetFailureCause(ksp_, &cause));
  return cause ? cause : "";
}

std::string errorOf(const std::function<void()> &action) {
  std::string message;
  const auto record = [](MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                         const char *text, void *context) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(context) = text ? text : "error";
    return code;
  };
  SkCall(PetscPushErrorHandler(record, &message));
  const PetscErrorCode code = guarded(action);
  SkCall(PetscPopErrorHandler());
  return code == PETSC_SUCCESS ? "" : message;
}

std::string outputOf(const std::function<void()> &action) {
  // Viewers keep the FILE they were made with, so printing is intercepted where all of it passes.
  static std::string printed;
  printed.clear();
  const auto original = std::exchange(PetscVFPrintf, [](FILE *, const char *pattern, va_list arguments) {
    char line[4096];
    const PetscErrorCode code = PetscVSNPrintf(line, sizeof line, pattern, nullptr, arguments);
    printed += line;
    return code;
  });
  const PetscErrorCode code = guarded(action);
  PetscVFPrintf = original;
  SkCall(code);
  return *firstMessage(PETSC_COMM_WORLD, printed);
}

testing::AssertionResult contains(const std::string &text, const std::string &part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no \"" << part << "\" in:\n" << text;
}

double numberAfter(const std::string &text, const std::string &label) {
  const std::size_t position = text.find(label);
  return position == std::string::npos ? NAN : std::strtod(text.c_str() + position + label.size(), nullptr);
}

} // namespace splitkit::test
