// A matrix, square or not, in the storage that multiplies fastest between two given orders.
#pragma once

#include "kernels/blocks/block_rows.hpp"
#include "kernels/triangular/sliced_rows.hpp"

#include <optional>
#include <variant>

namespace splitkit::kernels {

/// It lies on diagonals if it can, else in dense blocks, else in gathered slices, else in plain rows. Its transpose
/// is a second copy, which is made from the first when it is needed.
class PermutedMatrix {
public:
  /// Reads the pattern. The placements must outlive this. A `height` asks for slices of so many rows, which start at
  /// position zero, as a Sweep needs them. A matrix that is stored by blocks needs placements with those blocks.
  PermutedMatrix(const Csr &matrix, const Placement &rows, const Placement &columns, std::optional<int> height = {});

  /// Stores scale·matrix, which has the same pattern.
  void fill(const Csr &matrix, PetscReal scale, bool doubleCoefficients);

  /// Vectors in single precision need such coefficients. Positions without a row count as rows of zeros.
  template <class Value>
  void multiply(const Product<Value> &product, bool transposed, Isa isa) const;

  template <class Coefficient>
  SlicedEllpack<Coefficient> slices(bool transposed = false) const {
    const Storage &stored = storage(transposed);
    return stored.slices.view(std::get<SliceValues<Coefficient>>(stored.values));
  }

  bool hasDoubleCoefficients() const { return plain_.values.index() == 1; }
  double bytes() const; ///< of the indices and the coefficients that a product reads
  const char *format() const;

private:
  struct Storage {
    SliceLayout slices;
    BlockPattern blocks;
    std::variant<SliceValues<float>, SliceValues<double>> values;

    bool hasBlocks() const { return blocks.size > 1; }
    void choosePrecision(bool doubleCoefficients);
  };

  const Storage &storage(bool transposed) const;
  bool layOnDiagonals(const Csr &matrix, bool mayShift);
  void layInBlocks(const Csr &matrix);
  void layGathered(const Csr &matrix, std::optional<int> height);
  int rowAt(int position) const { return order_.rowAt[position]; }

  template <class Coefficient>
  void fillSlices(const Csr &matrix, PetscReal scale, SliceValues<Coefficient> &stored) const;

  template <class Coefficient>
  void fillBlocks(const Csr &matrix, PetscReal scale, Buffer<Coefficient> &stored) const;

  Placement rows_, columns_;
  Renumbering order_; ///< only which row is at each position
  int shift_ = 0;     ///< the position of the first row, on diagonals
  RowShapes shapes_;  ///< on diagonals
  std::optional<int> height_;
  Storage plain_;
  mutable std::optional<Storage> transpose_;
  mutable bool transposeIsCurrent_ = false;
};

} // namespace splitkit::kernels
