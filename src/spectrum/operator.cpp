#include "spectrum/operator.hpp"

#include "petsc/object.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <memory>

namespace splitkit {

namespace {

constexpr const char *shellKey = "SplitKitShell";

struct Shell {
  Product multiply, multiplyTranspose;
  std::optional<std::string> failure; ///< of the latest product
};

template <Product Shell::*product>
PetscErrorCode applyShell(Mat matrix, Vec x, Vec y) {
  return guarded([&] {
    Shell *shell = nullptr;
    SkCall(MatShellGetContext(matrix, &shell));
    shell->failure.reset();
    try {
      (shell->*product)(x, y);
    } catch (const NumericalFailure &failure) {
      shell->failure = failure.what();
      flagWithInfinity(y);
    }
  });
}

/// The same product for plain vectors, from one that takes vectors like `model`.
Product throughCopies(Product product, Vec model) {
  if (!product) return {};
  const auto copies = std::make_shared<std::array<Owned<Vec>, 2>>(std::array{vectorLike(model), vectorLike(model)});
  return [product = std::move(product), copies](Vec x, Vec y) {
    copyEntries(x, copies->front());
    product(copies->front(), copies->back());
    copyEntries(copies->back(), y);
  };
}

/// Some of PETSc's types apply a broken factorisation without flagging the result.
void requireWorkingPC(PC pc) {
  SkCall(PCSetUp(pc));
  SkCall(PCSetUpOnBlocks(pc));
  const PCFailedReason reason = query(PCGetFailedReason, pc);
  std::optional<std::string> cause;
  if (reason != PC_NOERROR) cause = format("the preconditioner failed (%s)", PCFailedReasons[reason]);
  failTogether(commOf(pc), reason, cause);
}

} // namespace

Owned<Mat> shellOn(Vec model, Product multiply, Product multiplyTranspose) {
  // Neither a shell matrix nor SLEPc can create nested vectors.
  if (hasType(model, VECNEST))
    return shellOn(plainVectorLike(model), throughCopies(std::move(multiply), model),
                   throughCopies(std::move(multiplyTranspose), model));
  const PetscInt rows = query(VecGetLocalSize, model);
  Owned<Mat> matrix;
  SkCall(MatCreateShell(commOf(model), rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, nullptr, matrix.out()));
  Shell &shell =
      attachment<Shell>(asObject(matrix), shellKey) = {std::move(multiply), std::move(multiplyTranspose), {}};
  SkCall(MatShellSetContext(matrix, &shell));
  SkCall(MatShellSetVecType(matrix, query(VecGetType, model)));
  SkCall(MatShellSetOperation(matrix, MATOP_MULT, compat::shellOperation(applyShell<&Shell::multiply>)));
  if (shell.multiplyTranspose)
    SkCall(MatShellSetOperation(matrix, MATOP_MULT_TRANSPOSE,
                                compat::shellOperation(applyShell<&Shell::multiplyTranspose>)));
  return matrix;
}

Owned<Mat> shellLike(Mat layout, Product multiply, Product multiplyTranspose) {
  return shellOn(vectorFor(layout), std::move(multiply), std::move(multiplyTranspose));
}

Owned<Mat> iterationOperator(PC pc) {
  const auto held = std::make_shared<Owned<PC>>(Owned<PC>::share(pc));
  const auto work = std::make_shared<Owned<Vec>>(vectorFor(operatorOf(pc)));
  return shellOn(*work, [held, work](Vec x, Vec y) {
    requireWorkingPC(*held);
    SkCall(MatMult(operatorOf(*held), x, *work));
    SkCall(PCApply(*held, *work, y));
    SkCall(VecAYPX(y, -1, x));
    removeNullSpace(operatorOf(*held), y);
  });
}

PetscReal checkedProduct(Mat op, Vec x, Vec y) {
  SkCall(MatMult(op, x, y));
  const PetscReal norm = normOf(y);
  if (!PetscIsInfOrNanReal(norm)) return norm;
  const Shell *shell = attached<Shell>(asObject(op), shellKey);
  const auto cause = firstMessage(commOf(op), shell ? shell->failure : std::nullopt);
  throw NumericalFailure(PC_SUBPC_ERROR, cause.value_or("the operator produced Inf or NaN"));
}

} // namespace splitkit
