#include "solvers/direct/package.hpp"

#include "petsc/pc_state.hpp"
#include "solvers/direct/columns.hpp"
#include "solvers/direct/petsc_lu.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/view.hpp"

namespace splitkit::direct {

namespace {

/// An option of the default database for the length of a scope. PETSc has no function that sets the precision of MUMPS.
class PassingOption {
public:
  PassingOption(std::string name, const char *value) : name_(std::move(name)) {
    SkCall(PetscOptionsSetValue(nullptr, name_.c_str(), value));
  }
  ~PassingOption() { static_cast<void>(PetscOptionsClearValue(nullptr, name_.c_str())); }
  PassingOption(const PassingOption &) = delete;
  PassingOption &operator=(const PassingOption &) = delete;

private:
  std::string name_;
};

} // namespace

ByPackage::ByPackage(Mat aij, PC host) : matrix_(aij), rhs_(vectorFor(aij)), solution_(vectorFor(aij)) {
  SkCall(PCCreate(commOf(aij), lu_.out()));
  SkCall(PCSetType(lu_, PCLU));
  SkCall(PCSetOperators(lu_, aij, aij));
  preferPivotingPackage(lu_);
  requireUsablePackage(lu_);
  SkCall(PCSetOptionsPrefix(lu_, ((host ? prefixOf(host) : "") + "frontal_").c_str()));
  if (host) SkCall(PetscObjectSetOptions(asObject(lu_), optionsOf(host)));
  readOptionsOfType(lu_);
}

bool ByPackage::offersSingle() const {
  return PetscDefined(HAVE_MUMPS_MIXED_PRECISION) &&
         std::string(query(PCFactorGetMatSolverType, lu_)) == MATSOLVERMUMPS;
}

Forecast ByPackage::forecast(bool) {
  if (forecast_) return *forecast_;
  const MumpsEstimate estimate(matrix_);
  // As in our own forecast, for double precision and with the packages' greater cost of a solve.
  const double ranks = rankCount(commOf(matrix_)), entries = estimate.bytes / sizeof(PetscScalar);
  return *(forecast_ = Forecast{estimate.flops, entries, estimate.bytes, estimate.bytes,
                                (estimate.flops / 2 + 10 * estimate.bytes) / ranks, 4 * estimate.bytes / ranks});
}

void ByPackage::factorise(const Care &care) {
  const bool single = care.single && offersSingle();
  if (std::exchange(isSingle_, single) != single) {
    SkCall(PCReset(lu_));
    SkCall(PCSetOperators(lu_, matrix_, matrix_));
  }
  SkCall(PCSetReusePreconditioner(lu_, PETSC_FALSE));
  std::optional<PassingOption> precision;
  if (single) precision.emplace("-" + prefixOf(lu_) + "pc_precision", "single");
  if (!isSetUp(lu_)) requireRoomForFactors(lu_);
  // A package does not tell of growth, so it starts at the threshold to which growth would have led.
  constexpr double safeThreshold = 0.1;
  factoriseDirectly(lu_, std::max(care.threshold, safeThreshold));
  // The matrix may change while these factors are still in use.
  SkCall(PCSetReusePreconditioner(lu_, PETSC_TRUE));
  const FactorCounts counts = countsOf(lu_);
  statistics_.flops = counts.flops;
  statistics_.entries = counts.entries;
  statistics_.bytes = counts.entries * sizeof(PetscScalar) / (single ? 2 : 1);
  statistics_.nullPivots = counts.nullPivots;
}

void ByPackage::solve(const AnyOperands &operands, int stride, double factor) {
  std::visit(
      [&](const auto &all) {
        const std::ptrdiff_t columns = all.columns, plane = stride * columns;
        for (int column = 0; column < all.columns; ++column) {
          loadColumn(all.r + column, columns, plane, rhs_);
          SkCall((all.op == Op::plain ? PCApply : PCApplyTranspose)(lu_, rhs_, solution_));
          storeColumn(solution_, factor, all.z + column, columns, plane);
        }
      },
      operands);
}

std::string ByPackage::description() const { return std::string("LU by ") + query(PCFactorGetMatSolverType, lu_); }

} // namespace splitkit::direct
