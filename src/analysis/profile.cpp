#include "analysis/profile.hpp"

#include "kernels/blocks/pairs.hpp"
#include "kernels/renumbering.hpp"
#include "kernels/row_traits.hpp"
#include "matrix/system/system.hpp"
#include "matrix/system/waves.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// With this share of mass, a disturbance dies out within a few dozen cells.
constexpr double noticeableMass = 0.005;

/// Of the skew part over the diagonal. For centred differences that is about the cell Péclet number.
constexpr double overwhelmingSkew = 4;

enum ProfileSum {
  sampled,
  coupledRows,
  gridRows,
  triangleRows,
  lengths,
  negativeDiagonals,
  zeroDiagonals,
  lopsidedRows,
  massRows,
  convectiveRows,
  centredRows,
  likeSigned,
  asymmetries,
  skews,
  profileSums
};

template <class Matrix>
bool closesTriangle(const Matrix &a, int row) {
  constexpr PetscInt longestSearched = 30;
  if (a.length(row) > longestSearched) return true;
  std::vector<PetscInt> neighbours;
  a.forEachEntry(row, [&](PetscInt column, auto value) {
    if (column != row && value != 0.0) neighbours.push_back(column);
  });
  for (std::size_t k = 0; k < neighbours.size(); ++k)
    for (std::size_t l = k + 1; l < neighbours.size(); ++l)
      if (a.entry(neighbours[k], neighbours[l]) != 0.0) return true;
  return false;
}

template <class Matrix>
bool isCentred(const Matrix &a, int row) {
  std::int64_t lean = 0;
  a.forEachEntry(row, [&](PetscInt column, auto) { lean += column - row; });
  return lean == 0;
}

template <class Matrix>
void tallyRow(const Matrix &own, const Matrix &foreign, int row, std::array<double, profileSums> &sums) {
  kernels::RowTraits traits(own, row);
  const PetscReal ownCouplings = traits.offDiagonal;
  if (foreign.rows > 0) foreign.forEachEntry(row, [&](PetscInt, auto value) { traits.addCoupling(value); });
  sums[sampled] += 1;
  sums[zeroDiagonals] += traits.diagonal == 0.0;
  if (!(traits.offDiagonal > 0 && std::isfinite(traits.offDiagonal + traits.couplings + roughAbs(traits.diagonal))))
    return;

  PetscReal alike = 0;
  own.forEachEntry(row, [&](PetscInt column, auto value) {
    if (column != row && (std::real(value) > 0) == (std::real(traits.diagonal) > 0)) alike += std::abs(value);
  });
  sums[coupledRows] += 1;
  sums[triangleRows] += closesTriangle(own, row);
  sums[lengths] += own.length(row);
  sums[negativeDiagonals] += std::real(traits.diagonal) < 0;
  PetscReal lopsided = 0;
  own.forEachCoupling(row, [&](auto entry, auto mirror) { lopsided += std::abs(roughAbs(entry) - roughAbs(mirror)); });
  sums[lopsidedRows] += lopsided > 1e-6 * traits.offDiagonal;
  sums[massRows] += traits.excess() > noticeableMass;
  sums[convectiveRows] += traits.skew > overwhelmingSkew * roughAbs(traits.diagonal);
  sums[centredRows] += isCentred(own, row);
  sums[likeSigned] += ownCouplings > 0 ? alike / ownCouplings : 0;
  sums[asymmetries] += traits.asymmetry();
  sums[skews] += traits.skew;
}

} // namespace

MatrixProfile::MatrixProfile(Mat matrix) : order(orderOf(matrix)) {
  const std::shared_ptr<System> system = System::of(matrix);
  isPaired = system->isPaired();
  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr();
  std::array<double, profileSums> sums{};
  const int samples = std::min(own.rows, 2 * kernels::sampledRows);
  for (int k = 0; k < samples; ++k) {
    const int row = samples == own.rows ? k : kernels::sampledRow(own, k);
    sums[gridRows] += kernels::liesOnGrid(own, row);
    const auto tally = [&](const auto &...parts) { tallyRow(parts..., isPaired ? row / 2 : row, sums); };
    kernels::withView(isPaired, tally, own, local.foreign.csr());
  }
  // Each sampled row speaks for as many as its rank has to spare.
  for (double &sum : sums) sum *= 1.0 * own.rows / std::max(samples, 1);
  sums = reduced(commOf(matrix), MPI_SUM, sums);

  const auto mean = [&](ProfileSum which) { return sums[which] / std::max(sums[coupledRows], 1.0); };
  onGrid = 2 * sums[gridRows] >= sums[sampled];
  hasTriangles = sums[triangleRows] > 0;
  // Dirichlet rows that are not eliminated have no mirror.
  hasMirroredSizes = mean(lopsidedRows) < 0.1;
  isRealForm = isPaired && hasMirroredSizes;
  carriesWaves = splitkit::carriesWaves(matrix, isPaired);
  rowLength = mean(lengths);
  const RowSizes &sizes = system->sizes();
  constraints = 1.0 * sizes.zeroDiagonals / std::max<PetscInt>(order - sizes.dirichletRows, 1);
  // A diagonal entry may be imaginary.
  if (isPaired) constraints = std::min(constraints, mean(zeroDiagonals));
  mixedSigns = std::min(mean(negativeDiagonals), 1 - mean(negativeDiagonals));
  withMass = mean(massRows);
  convective = mean(convectiveRows);
  centred = mean(centredRows);
  positiveCouplings = mean(likeSigned);
  asymmetry = mean(asymmetries);
  meanSkew = mean(skews);
}

void MatrixProfile::takeSymmetryFrom(const MatrixProfile &given) {
  isPaired = given.isPaired;
  isRealForm = given.isRealForm;
  hasMirroredSizes = given.hasMirroredSizes;
  asymmetry = std::min(asymmetry, given.asymmetry);
  convective = std::min(convective, given.convective);
}

// A column sum less the row sum is the flux through the boundary at that node. Along a wall it is noise of either sign,
// and at an inlet or an outlet it agrees with its neighbours.
bool flowPassesThrough(Mat matrix, const MatrixProfile &profile) {
  const Owned<Vec> ones = vectorFor(matrix), flux = vectorLike(ones);
  SkCall(VecSet(ones, -1));
  SkCall(MatMult(matrix, ones, flux));
  SkCall(VecSet(ones, 1));
  SkCall(MatMultTransposeAdd(matrix, ones, flux, flux));

  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr();
  const ReadEntries at(flux);
  // Many weak couplings, as of scattering, would outvote those of the flow. Between fields, sizes do not compare.
  const PetscReal weakShare = System::of(matrix)->fields().count == 1 ? 0.02 : 0;
  double total = 0;
  for (int row = 0; row < own.rows; ++row) {
    if (!(roughAbs(at[row]) > 1e-3 * profile.meanSkew)) continue;
    const PetscReal weak = weakShare * roughAbs(own.entry(row, row));
    PetscReal around = 0;
    own.forEachEntry(row, [&](PetscInt column, auto value) {
      if (column != row && roughAbs(value) > weak) around += PetscRealPart(at[column]);
    });
    if (around != 0) total += around > 0 ? PetscRealPart(at[row]) : -PetscRealPart(at[row]);
  }
  // The skew couplings of all rows over that flux count the cells that the flow crosses. No mesh is wider than this.
  const double widest = std::sqrt(profile.order);
  return 2 * profile.meanSkew * profile.order < widest * reduced(commOf(matrix), MPI_SUM, total);
}

} // namespace splitkit
