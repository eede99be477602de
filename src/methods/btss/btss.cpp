#include "methods/btss/btss.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "methods/btss/colour_sweep.hpp"
#include "methods/btss/reduced_skew.hpp"
#include "solvers/alternating/shifted_part.hpp"
#include "support/matrices.hpp"

namespace splitkit {

namespace {

constexpr PetscInt largestDenseBlock = 64;

} // namespace

Btss::Btss(Mat aij, BtssParts parts, const Solvers &solvers) : AlternatingSplitting(aij), parts_(std::move(parts)) {
  const BlockPartition &partition = parts_.partition();
  if (solvers.solveBlocks || !partition.isConsecutive() || partition.largest() > largestDenseBlock)
    triangular_ = std::make_unique<LargeBlockStep>(parts_, solvers.block);
  else if (parts_.isMulticolour() && partition.largest() == 1)
    triangular_ = std::make_unique<ColourSweepStep>(parts_);
  else
    triangular_ = std::make_unique<SmallBlockStep>(parts_);

  const auto useSkew = [&](auto step) {
    skewBounds_ = &step->bounds();
    skew_ = std::move(step);
  };
  if (solvers.reduceSkew)
    useSkew(std::make_unique<ReducedSkewStep>(parts_, solvers.skew));
  else
    useSkew(std::make_unique<ShiftedPart>("alpha*I + S", Symmetry::skew, parts_.skew(), solvers.skew));
  setHalfSteps(*triangular_, *skew_);
}

PetscReal Btss::meanDiagonal() const {
  if (scaling().weighted) return scaling().meanDiagonal;
  return std::abs(scaling().uniform) * normOf(diagonalOf(rows().matrix()), NORM_1) / orderOf(rows().matrix());
}

// Steps grow in proportion to α once it passes the best one, and the degree of the skew solve with ‖S‖/α. The constants
// are fitted to scans on convection-diffusion problems. Under a colouring T⁻¹ is local, and only an α near the diagonal
// keeps it from magnifying the coupling between the colours.
PetscReal Btss::fastestAlpha() const {
  const PetscReal normS = skewBounds_->radius(), diagonal = std::max(meanDiagonal(), 1e-3 * normS);
  const PetscReal balanced = 0.22 * std::pow(normS / diagonal, 2.0 / 3);
  return diagonal * (parts_.colours() > 0 ? std::hypot(0.8, 1.3 * balanced) : std::max(0.1, balanced));
}

std::optional<PetscInt> Btss::saddlePointRow() const {
  const Owned<Vec> diagonal = diagonalOf(rows().matrix());
  const ReadEntries entries(diagonal);
  constexpr PetscInt none = std::numeric_limits<PetscInt>::max();
  PetscInt found = none;
  if (std::find(entries.begin(), entries.end(), PetscScalar(0)) != entries.end())
    rows().forEachBlock([&](RowBlock &block) {
      scaling().applyTo(block);
      block.forEach([&](int i, int k) {
        const bool coupled = roughAbs(block.entry[k] + block.mirror[k]) > 1e-8 * roughAbs(block.entry[k]);
        if (entries[i] == 0.0 && coupled) found = std::min(found, rows().globalIndex(i));
      });
    });
  found = reduced(commOf(rows().matrix()), MPI_MIN, found);
  return found == none ? std::nullopt : std::optional(found);
}

} // namespace splitkit
