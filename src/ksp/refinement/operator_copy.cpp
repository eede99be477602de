#include "ksp/refinement/operator_copy.hpp"

#include "matrix/storage/baij_expansion.hpp"
#include "support/logging.hpp"

namespace splitkit::refinement {

const PackedAij &OperatorCopy::pack(Mat entries, const PlaneLayout &layout, PetscReal entrySize,
                                    bool doubleCoefficients) {
  MPI_Comm comm = commOf(entries);
  const bool stale =
      !packed_ || version_ != Version::of(entries) || packed_->doubleCoefficients() != doubleCoefficients;
  if (!onAnyRank(comm, stale)) return *packed_;
  version_ = {};
  const LocalRows local(entries);
  const std::uint64_t lastPattern = std::exchange(pattern_, patternFingerprint(entries));
  const KeptEntries keptBefore = std::exchange(kept_, {});
  GlobalRows copy;
  PackedAij::Rows rows{local.own.csr(), local.foreign.csr()};
  if (rows.own.blockSize > 1 && rows.own.blockSize != layout.blockSize)
    rows.own = viewOf(copy = expandBlocks(rows.own));
  if (layout.blockSize == 1 && storesManyZeros(rows.own) && !kernels::isGrid(rows.own))
    rows.own = viewOf(copy = withoutZeros(rows.own, false, kept_));
  if (onAnyRank(comm, !packed_ || pattern_ != lastPattern || kept_ != keptBefore)) {
    const LogScope log(LogScope::analyse);
    packed_.emplace(comm, rows, local.ghosts(), layout, layout);
  }
  packed_->fill(rows, entrySize, doubleCoefficients);
  version_ = Version::of(entries);
  return *packed_;
}

} // namespace splitkit::refinement
