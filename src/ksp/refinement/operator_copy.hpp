// A solver's own packed copy of its operator, for a preconditioner that has none to share.
#pragma once

#include "matrix/storage/stored_zeros.hpp"
#include "petsc/object.hpp"
#include "solvers/packed/packed_aij.hpp"

namespace splitkit::refinement {

class OperatorCopy {
public:
  /// Does only what the changes since the last call require. The matrix is AIJ or BAIJ. Collective.
  const PackedAij &pack(Mat entries, const PlaneLayout &layout, PetscReal entrySize, bool doubleCoefficients);

  /// Before the layout changes.
  void reset() { packed_.reset(); }

private:
  std::optional<PackedAij> packed_;
  Version version_;
  std::uint64_t pattern_ = 0;
  KeptEntries kept_; ///< empty if it has the stored zeros too
};

} // namespace splitkit::refinement
