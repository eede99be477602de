#include "solvers/multilevel/smoother.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/flow_order.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/logging.hpp"

namespace splitkit::multilevel {

namespace {

kernels::IluPattern smootherPattern(Mat aij, int fillLevels) {
  const LogScope log(LogScope::analyse);
  const LocalRows rows(aij);
  const kernels::Csr own = rows.own.csr();
  const auto givenBlockSize = static_cast<int>(query(MatGetBlockSize, aij));
  kernels::IluPattern pattern{fillLevels, kernels::denseBlockSize(own, givenBlockSize)};
  // The factors drop least in an order that follows the flow.
  if (own.rows < kernels::fewestRenumberedRows) return pattern;
  const kernels::FlowSample flow(own, pattern.blockSize);
  if (flow.isUpwindScheme())
    pattern.order = kernels::numberDownwind(own, pattern.blockSize, flow.lean < 0);
  else if (flow.opposesNumbering() && !kernels::isGrid(own))
    pattern.order = kernels::numberBackwards(own.rows / pattern.blockSize);
  return pattern;
}

} // namespace

IluSmoother::IluSmoother(const Level &level, int fillLevels)
    : IluSolver(LocalRows(level.matrix).own.csr(), smootherPattern(level.matrix, fillLevels)), level_(level) {}

void IluSmoother::refresh(const Usage &usage) {
  // A smoother must damp a rough error, which is more than a Krylov method asks of its preconditioner.
  constexpr ilu::Ladder ladder{0, 1, false};
  std::optional<std::string> cause;
  if (const auto failure = factoriseStably(LocalRows(level_.matrix).own.csr(), *level_.sizes, ladder, usage))
    cause = format("The smoother of the level with %" PetscInt_FMT " rows met %s in row %" PetscInt_FMT
                   ". The matrix may be singular, or a saddle point, which needs -pc_type coupled.",
                   level_.rows, failure->what.c_str(), OwnedRows(level_.matrix).first + failure->row);
  failTogether(commOf(level_.matrix), PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
  strengthening_ = reduced(commOf(level_.matrix), MPI_MAX, variant().strengthening);
  hasDoubleFactors_ = usage.needsDoubleFor(level_.sizes->spread());
}

std::string IluSmoother::description() const {
  return format("ILU(%d)", fillLevels()) + (layout().blockSize > 1 ? " by blocks" : "") +
         (strengthening_ > 0 ? format(" with the diagonal raised to %g", strengthening_) : "");
}

} // namespace splitkit::multilevel
