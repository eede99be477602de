#include "matrix/complex_form/real_form.hpp"

#include "matrix/complex_form/misfit.hpp"
#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/entries.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

std::optional<RealForm> tryPairing(Mat aij, const Pairing &pairing) {
  RealForm form{pairing, 1, {0}, {}, {}, {}, {}};
  MatInfo info{};
  SkCall(MatGetInfo(aij, MAT_LOCAL, &info));
  const auto expected = static_cast<std::size_t>(info.nz_used / 2) + 1;
  form.start.reserve(pairing.localPoints() + 1);
  form.column.reserve(expected);
  form.w.reserve(expected);
  form.t.reserve(expected);
  Misfit worst;
  {
    PairedRows rows(aij, pairing);
    for (PetscInt point = 0; point < pairing.localPoints() && worst.isTolerable(); ++point) {
      const std::span<const Coupling> couplings = rows.couplingsOf(point);
      worst.raiseTo(couplings);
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
  worst.share(commOf(aij));
  if (!worst.isTolerable()) return std::nullopt;
  form.secondSign = worst.secondSign();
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
  AijBuilder builder(column.size());
  const PetscInt first = pairing.firstPoint(), end = first + pairing.localPoints();
  for (PetscInt point = 0; point < pairing.localPoints(); ++point, builder.endRow())
    for (PetscInt k = start[point]; k < start[point + 1]; ++k) {
      const bool isOwn = column[k] >= first && column[k] < end;
      AijBuilder::Block &block = isOwn ? builder.own : builder.foreign;
      const std::size_t at = block.extend(1);
      block.column[at] = isOwn ? column[k] - first : column[k];
      block.value[at] = w[k];
    }
  return builder.finish(comm, 1);
}

void RealForm::write(const kernels::Buffer<PetscScalar> &values, Mat matrix) const {
  const WritableRows rows(matrix);
  PetscScalar *own = rows.own, *foreign = rows.foreign;
  const PetscInt first = pairing.firstPoint(), end = first + pairing.localPoints();
  for (std::size_t k = 0; k < values.size(); ++k)
    *(column[k] >= first && column[k] < end ? own++ : foreign++) = values[k];
}

std::optional<RealForm> recogniseRealForm(Mat aij, PCPMHSSLayout layout, std::optional<Pairing::Kind> likeliest) {
  std::vector<Pairing::Kind> kinds = Pairing::possibleFor(aij);
  std::erase_if(kinds, [&](Pairing::Kind kind) {
    return layout == (kind == Pairing::interleaved ? PC_PMHSS_LAYOUT_BLOCKS : PC_PMHSS_LAYOUT_INTERLEAVED);
  });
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
      OwnedRows(aij).total % 2 == 0 ? "" : ", since its order is odd", orders[layout], Misfit::tolerance);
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
