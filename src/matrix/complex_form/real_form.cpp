#include "matrix/complex_form/real_form.hpp"

#include "matrix/storage/entries.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// Relative to the largest entry of a row: room for a matrix that went through a text file, or single precision.
constexpr PetscReal formTolerance = 1e-6;

/// What couples two points.
struct Coupling {
  PetscInt point;
  std::array<std::array<PetscReal, 2>, 2> entry;
};

/// The couplings of a point, by increasing column.
void readCouplings(const PairedRows &rows, PetscInt point, std::vector<Coupling> &couplings) {
  couplings.clear();
  for (int part = 0; part < 2; ++part) {
    std::size_t at = 0;
    rows.read(point, part, [&](Pairing::Place place, PetscReal value) {
      // The points of a row increase, except where a new block begins.
      while (at > 0 && couplings[at - 1].point >= place.point) --at;
      while (at < couplings.size() && couplings[at].point < place.point) ++at;
      if (at == couplings.size())
        couplings.emplace_back().point = place.point;
      else if (couplings[at].point != place.point)
        couplings.insert(couplings.begin() + at, {place.point, {}});
      couplings[at].entry[part][place.part] = value;
    });
  }
}

/// How far a point's rows are from the form with each sign of the second column. NaN passes, to be reported later.
std::array<PetscReal, 2> misfitOf(const std::vector<Coupling> &couplings) {
  PetscReal largest = 0, plus = 0, minus = 0;
  for (const auto &[point, a] : couplings) {
    largest = std::max({largest, std::abs(a[0][0]), std::abs(a[0][1]), std::abs(a[1][0]), std::abs(a[1][1])});
    plus = std::max({plus, std::abs(a[1][1] - a[0][0]), std::abs(a[0][1] + a[1][0])});
    minus = std::max({minus, std::abs(a[1][1] + a[0][0]), std::abs(a[0][1] - a[1][0])});
  }
  return largest > 0 ? std::array{plus / largest, minus / largest} : std::array{0.0, 0.0};
}

std::optional<RealForm> tryPairing(Mat aij, const Pairing &pairing) {
  RealForm form{pairing, 1, {0}, {}, {}, {}, {}};
  MatInfo info{};
  SkCall(MatGetInfo(aij, MAT_LOCAL, &info));
  const auto expected = static_cast<std::size_t>(info.nz_used / 2) + 1;
  form.start.reserve(pairing.localPoints() + 1);
  form.column.reserve(expected);
  form.w.reserve(expected);
  form.t.reserve(expected);
  std::array<PetscReal, 2> worst{};
  {
    const PairedRows rows(aij, pairing);
    std::vector<Coupling> couplings;
    for (PetscInt point = 0; point < pairing.localPoints() && std::min(worst[0], worst[1]) <= formTolerance; ++point) {
      readCouplings(rows, point, couplings);
      const auto misfit = misfitOf(couplings);
      worst = {std::max(worst[0], misfit[0]), std::max(worst[1], misfit[1])};
      for (const auto &[column, a] : couplings) {
        // The second column is not used, but NaN in it must not go unseen.
        const PetscReal zeroIfFinite = 0 * (a[0][1] + a[1][1]);
        form.column.push_back(column);
        form.w.emplace_back(a[0][0] + zeroIfFinite);
        form.t.emplace_back(a[1][0]);
      }
      form.start.push_back(static_cast<PetscInt>(form.column.size()));
    }
  }
  worst = reduced(commOf(aij), MPI_MAX, worst);
  if (std::min(worst[0], worst[1]) > formTolerance) return std::nullopt;
  form.secondSign = worst[0] <= worst[1] ? 1 : -1;
  return form;
}

std::optional<RealForm> tryScaled(Mat aij, const Pairing &pairing) {
  std::optional<SecondPartScaling> units = SecondPartScaling::of(aij, pairing);
  if (!units) return std::nullopt;
  std::optional<RealForm> form = tryPairing(units->appliedTo(aij, pairing), pairing);
  if (form) form->units = std::move(units);
  return form;
}

} // namespace

Owned<Mat> RealForm::makeMatrix(MPI_Comm comm) const {
  Owned<Mat> matrix;
  SkCall(MatCreate(comm, matrix.out()));
  SkCall(MatSetSizes(matrix, pairing.localPoints(), pairing.localPoints(), PETSC_DETERMINE, PETSC_DETERMINE));
  SkCall(MatSetType(matrix, MATAIJ));
  SkCall(MatSeqAIJSetPreallocationCSR(matrix, start.data(), column.data(), w.data()));
  SkCall(MatMPIAIJSetPreallocationCSR(matrix, start.data(), column.data(), w.data()));
  return matrix;
}

void RealForm::write(const kernels::Buffer<PetscScalar> &values, Mat matrix) const {
  const WritableRows rows(matrix);
  PetscScalar *own = rows.own, *foreign = rows.foreign;
  const PetscInt first = pairing.firstPoint(), end = first + pairing.localPoints();
  for (std::size_t k = 0; k < values.size(); ++k)
    *(column[k] >= first && column[k] < end ? own++ : foreign++) = values[k];
}

std::optional<RealForm> recogniseRealForm(Mat aij, PCPMHSSLayout layout, std::optional<Pairing::Kind> likeliest) {
  const OwnedRows owned(aij);
  const bool evenRanks = rankCount(commOf(aij)) > 1 && !onAnyRank(commOf(aij), owned.count() % 2 != 0);

  std::vector<Pairing::Kind> kinds;
  if (owned.total % 2 == 0) {
    if (layout != PC_PMHSS_LAYOUT_BLOCKS) kinds.push_back(Pairing::interleaved);
    if (layout != PC_PMHSS_LAYOUT_INTERLEAVED && evenRanks) kinds.push_back(Pairing::blocksByRank);
    if (layout != PC_PMHSS_LAYOUT_INTERLEAVED) kinds.push_back(Pairing::blocks);
  }
  std::stable_partition(kinds.begin(), kinds.end(), [&](Pairing::Kind kind) { return kind == likeliest; });
  for (const Pairing::Kind kind : kinds)
    if (std::optional<RealForm> form = tryPairing(aij, Pairing(aij, kind))) return form;
  for (const Pairing::Kind kind : kinds)
    if (std::optional<RealForm> form = tryScaled(aij, Pairing(aij, kind))) return form;
  return std::nullopt;
}

std::string expectedRealForm(Mat aij, PCPMHSSLayout layout) {
  constexpr std::array orders{"interleaved or in two blocks", "interleaved", "in two blocks"};
  return format(
      "The matrix is not the real form of a complex one%s: expected [W -T; T W] or [W T; T -W], with the real "
      "and imaginary parts %s, to a relative %g and in any units. Try -pc_type hss",
      OwnedRows(aij).total % 2 == 0 ? "" : ", since its order is odd", orders[layout], formTolerance);
}

std::array<Owned<VecScatter>, 2> scattersFor(Mat aij, Mat onPoints, const Pairing &pairing) {
  const Owned<Vec> whole = vectorFor(aij), points = vectorFor(onPoints);
  std::array<Owned<VecScatter>, 2> scatters;
  for (int part = 0; part < 2; ++part) {
    Owned<IS> from;
    SkCall(ISCreateStride(commOf(aij), pairing.localPoints(), pairing.indexOf(0, part),
                          pairing.kind() == Pairing::interleaved ? 2 : 1, from.out()));
    SkCall(VecScatterCreate(whole, from, points, nullptr, scatters[part].out()));
  }
  return scatters;
}

} // namespace splitkit
