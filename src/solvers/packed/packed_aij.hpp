// A distributed matrix, square or not, that multiplies packed vectors of any two layouts.
#pragma once

#include "kernels/permuted_matrix.hpp"
#include "matrix/chosen_isa.hpp"
#include "matrix/operation.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"
#include "solvers/cost.hpp"
#include "solvers/packed/packed_vectors.hpp"

namespace splitkit {

/// All its methods are collective. The positions of both layouts must outlive it.
class PackedAij {
public:
  /// This rank's rows, divided as in an AIJ matrix. `foreign` may have no rows. If `own` is stored by blocks, the
  /// layouts must have them.
  struct Rows {
    kernels::Csr own, foreign;
  };

  /// These read the pattern: call fill() next. The ghosts are the columns of `foreign`.
  PackedAij(const Rows &rows, const Halo &ghosts, const PlaneLayout &rowLayout, const PlaneLayout &columnLayout);
  PackedAij(MPI_Comm comm, const Rows &rows, std::vector<PetscInt> ghosts, const PlaneLayout &rowLayout,
            const PlaneLayout &columnLayout)
      : PackedAij(rows, {comm, columnLayout.rows, std::move(ghosts)}, rowLayout, columnLayout) {}
  PackedAij(Mat aij, const PlaneLayout &rowLayout, const PlaneLayout &columnLayout)
      : PackedAij(Ranges::ofColumns(aij), LocalRows(aij), rowLayout, columnLayout) {}

  /// The entries are stored relative to `entrySize`, so that any units fit single precision.
  void fill(const Rows &rows, PetscReal entrySize, bool doubleCoefficients);
  void fill(Mat aij, PetscReal entrySize, bool doubleCoefficients);

  /// out = ofProduct·M·x + ofAddend·addend, or the same with Mᵀ. The addend may be `out`, or null if its factor is
  /// zero. Vectors in single precision need such coefficients. They have one column, or are panels. The first
  /// transposed product after fill() makes a transposed copy.
  template <class Value>
  void multiply(PetscReal ofProduct, const Value *x, PetscReal ofAddend, const Value *addend, Value *out,
                Op op = Op::plain, int columns = 1) const;

  bool doubleCoefficients() const { return own_.hasDoubleCoefficients(); }
  Cost cost() const {
    return {flops_ / (2 * planeCount * planeCount), own_.bytes() + static_cast<double>(kernels::bytesOf(foreign_))};
  }
  const char *format() const { return own_.format(); } ///< on this rank

private:
  PackedAij(Ranges columns, const LocalRows &local, const PlaneLayout &rowLayout, const PlaneLayout &columnLayout);

  struct ForeignEntry {
    std::int32_t position, ghost;
    PetscScalar value;
  };

  /// out += factor·F·x or the same with Fᵀ, for the entries F in foreign columns. One of the two holds the ghosts.
  template <class Value>
  void addForeign(PetscReal factor, const kernels::Product<Value> &product, Op op) const;

  PlaneLayout rowLayout_, columnLayout_;
  kernels::PermutedMatrix own_;
  std::vector<ForeignEntry> foreign_;
  Halo halo_;
  PetscReal entrySize_ = 1;
  PetscLogDouble flops_ = 0;
  kernels::Isa isa_ = chosenIsa();
  mutable std::tuple<std::vector<float>, std::vector<double>> ghosts_;
};

} // namespace splitkit
