#include "solvers/multilevel/smoother.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/blocks/pairs.hpp"
#include "kernels/flow_order.hpp"
#include "kernels/triangular/fill_estimate.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "solvers/multilevel/strength.hpp"
#include "support/logging.hpp"

namespace splitkit::multilevel {

namespace {

/// A smoother must damp a rough error, which is more than a Krylov method asks of its preconditioner.
constexpr PetscReal smoothingGrowth = 1;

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

// Such anisotropy shows in couplings that have the sign of the diagonal. Where it follows the mesh, each row has only
// two strong couplings, and ILU(0) solves along their lines.
int fillLevelsFor(const Level &finest) {
  constexpr PetscReal muchOfDiagonal = 0.65, strongShare = 0.3, longestFilledRows = 80;
  const LocalRows rows(finest.matrix);
  const kernels::Csr own = rows.own.csr();
  enum { alike, strong, filledLengths, all, count };
  std::array<double, count> sums{};
  const auto sharesIn = [&](int row) {
    std::vector<PetscReal> shares{0};
    const auto collect = [&](const auto &matrix) {
      const auto diagonal = matrix.entry(row, row);
      matrix.forEachEntry(row, [&](PetscInt j, auto entry) {
        // The coupling to a multiplier has any size and sign.
        if (j != row && finest.sizes->diagonal[std::size_t{1} * j * finest.parts()] != 0.0)
          shares.push_back(std::real((entry + matrix.entry(j, row)) / diagonal) / 2);
      });
    };
    kernels::withView(finest.isPaired, collect, own);
    return shares;
  };
  for (int sample = 0; sample < kernels::sampledRows && own.rows > 0; ++sample) {
    const int row = kernels::sampledRow(own, sample);
    if (finest.sizes->diagonal[row] == 0.0 || finest.sizes->dominant[row]) continue;
    const std::vector<PetscReal> shares = sharesIn(row / finest.parts());
    const PetscReal heaviest = *std::min_element(shares.begin(), shares.end());
    for (const PetscReal share : shares) {
      sums[alike] += std::max(share, 0.0);
      sums[strong] += share < strongShare * heaviest ? 1 : 0;
    }
    sums[filledLengths] += static_cast<double>(kernels::lengthWithFill({own, finest.parts()}, row / finest.parts()));
    sums[all] += 1;
  }
  sums = reduced(commOf(finest.matrix), MPI_SUM, sums);
  const bool isAffordable = sums[filledLengths] < longestFilledRows * finest.parts() * sums[all];
  return isAffordable && sums[alike] > muchOfDiagonal * sums[all] && sums[strong] > 3 * sums[all] ? 1 : 0;
}

IluSmoother::IluSmoother(const Level &level, int fillLevels)
    : IluSolver(LocalRows(level.matrix).own.csr(), smootherPattern(level.matrix, fillLevels)), level_(level) {}

/// The factors of a symmetric system of nodes, such as a nearly incompressible solid, need only a little more on the
/// whole diagonal. Raising it to a share of the long rows would leave hardly any smoothing.
bool IluSmoother::factoriseShifted(const kernels::Csr &matrix, const Usage &usage) {
  RowNorms twiceDiagonal = *level_.sizes;
  for (int row = 0; row < matrix.rows; ++row) twiceDiagonal.ofRow[row] = 2 * roughAbs(twiceDiagonal.diagonal[row]);
  constexpr std::array<PetscReal, 2> factors{1.25, 1.6};
  return std::any_of(factors.begin(), factors.end(), [&](PetscReal factor) {
    return !factorise(matrix, twiceDiagonal, {0, factor}, usage) && errorGrowth(matrix) <= smoothingGrowth;
  });
}

std::optional<IluSmoother::Failure> IluSmoother::factoriseToSmooth(const Usage &usage) {
  const LocalRows rows(level_.matrix);
  const kernels::Csr own = rows.own.csr();
  isShifted_ = false;
  if (!factorise(own, *level_.sizes, {}, usage) && errorGrowth(own) <= smoothingGrowth) return std::nullopt;
  isShifted_ =
      layout().blockSize > level_.parts() && seemsSymmetric(own, level_.isPaired) && factoriseShifted(own, usage);
  if (isShifted_) return std::nullopt;
  return factoriseStably(own, *level_.sizes, {ilu::strengtheningAfter(0, *level_.sizes), smoothingGrowth, false},
                         usage);
}

void IluSmoother::refresh(const Usage &usage) {
  std::optional<std::string> cause;
  if (const auto failure = factoriseToSmooth(usage))
    cause = format("The smoother of the level with %" PetscInt_FMT " rows met %s in row %" PetscInt_FMT
                   ". The matrix may be singular, or a saddle point, which needs -pc_type coupled.",
                   level_.rows, failure->what.c_str(), OwnedRows(level_.matrix).first + failure->row);
  failTogether(commOf(level_.matrix), PC_FACTOR_NUMERIC_ZEROPIVOT, cause);
  const PetscReal raised = variant().strengthening;
  const auto most =
      reduced(commOf(level_.matrix), MPI_MAX, std::array{isShifted_ ? 0 : raised, isShifted_ ? raised : 0});
  strengthening_ = most[0];
  shift_ = most[1];
  hasDoubleFactors_ = usage.needsDoubleFor(level_.sizes->spread());
}

std::string IluSmoother::description() const {
  return format("ILU(%d)", fillLevels()) + (layout().blockSize > 1 ? " by blocks" : "") +
         (strengthening_ > 0 ? format(" with the diagonal raised to %g", strengthening_) : "") +
         (shift_ > 0 ? format(" with %g times the diagonal", shift_) : "");
}

} // namespace splitkit::multilevel
