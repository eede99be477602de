// Matrices made entry by entry from a_ij and a_ji, such as H and S.
#pragma once

#include "matrix/parts/mirrored_rows.hpp"
#include <algorithm>

namespace splitkit {

/// Writes a value for each position of the block.
using Part = std::function<void(const RowBlock &block, PetscScalar *values)>;

/// The matrix itself, as a Part.
inline void wholePart(const RowBlock &block, PetscScalar *values) {
  std::copy_n(block.entry.data(), block.count(), values);
}

void hermitianPart(const RowBlock &block, PetscScalar *values);
void skewPart(const RowBlock &block, PetscScalar *values);

using BlockReader = std::function<void(const RowBlock &)>;

/// A reader that calls `use(block, values)` with the values of a part, which `use` may overwrite.
template <class Use>
BlockReader readerOf(Part part, Use use) {
  return [part = std::move(part), use, values = std::vector<PetscScalar>()](const RowBlock &block) mutable {
    values.resize(block.entry.size());
    part(block, values.data());
    use(block, values.data());
  };
}

struct HermitianMatrix {
  const MirroredRows *rows = nullptr;
  Part part;
  Weights diagonal; ///< of the owned rows
};

/// Bounds on the spectrum of a part, gathered block by block.
class GershgorinDiscs {
public:
  void add(const RowBlock &block, const PetscScalar *values);
  void finish(MPI_Comm comm);

  /// On the real parts of the eigenvalues.
  PetscReal lower() const { return lower_; }
  PetscReal upper() const { return upper_; }
  /// On their moduli.
  PetscReal radius() const { return std::max(-lower_, upper_); }
  /// Of the rows' absolute sums, of which radius() is the largest.
  PetscReal mean() const { return sum_ / rows_; }
  /// The mean distance of the discs from the left half plane, over the rows that couple to others.
  PetscReal meanDominance() const { return coupledRows_ > 0 ? dominance_ / coupledRows_ : std::max(lower_, 0.0); }
  PetscReal rows() const { return rows_; }

private:
  PetscReal lower_ = PETSC_MAX_REAL, upper_ = -PETSC_MAX_REAL, sum_ = 0, rows_ = 0, dominance_ = 0, coupledRows_ = 0;
};

} // namespace splitkit
