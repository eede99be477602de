// Builds a PackedMatrix slice by slice, choosing the format of each.
#pragma once

#include "kernels/packed_matrix.hpp"
#include "kernels/shared_pool.hpp"

#include <array>
#include <cmath>

namespace splitkit::kernels {

/// Sixteen rows in compressed form, from entry zero. Rows may be empty; a column may appear once in a row, in any
/// order.
struct SliceEntries {
  std::array<int, sliceRows + 1> start;
  const std::int32_t *column;
  const double *value;

  int length(int lane) const { return start[lane + 1] - start[lane]; }
  int count() const { return start[sliceRows]; }
};

template <class Coefficient>
class MatrixPacker {
public:
  /// Entries no larger than `negligible` are dropped.
  explicit MatrixPacker(std::size_t expectedNonzeros, double negligible = 0);

  /// Prepares for the same slices with other values, in the memory of the matrix that was finished last. The result is
  /// that of a new packer.
  void restart(PackedMatrix<Coefficient> &&finished);

  /// Returns the region that the slice went to: one with overflow is complete only with the boundary.
  Region add(std::int32_t firstRow, Region region, const SliceEntries &entries);

  /// After a restart, adds the slice from its values alone, if it lies on diagonals as before.
  bool addAsBefore(std::int32_t firstRow, Region region, const double *values, int count);

  PackedMatrix<Coefficient> finish();

private:
  /// How a slice lies on diagonals. It is stored as one run of these four, in this order.
  struct DiagonalMap {
    int width, kept;
    const std::int32_t *places;  ///< of each entry among the values, or −1 if it is dropped
    const std::int32_t *offsets; ///< of the diagonals
  };
  static constexpr std::size_t noMap = -1;

  bool isKept(double value) const { return std::abs(value) > negligible_; }
  static DiagonalMap mapIn(const std::int32_t *run, int count) { return {run[0], run[1], run + 2, run + 2 + count}; }

  /// Leaves its run in the scratch indices. It fails if the entries lie on too many diagonals.
  bool findMap(std::int32_t firstRow, const SliceEntries &entries);
  void sortDiagonals(std::int32_t *offsets, int width, std::int32_t *places, int count);
  /// Fails if other entries are dropped than the map says.
  bool addBy(const DiagonalMap &map, std::int32_t firstRow, Region region, const double *values, int count);
  void append(std::int32_t firstRow, Region region, int width, bool gathered, const std::int32_t *indices);

  /// Fills the scratch arrays, and returns the width.
  int layGathered(std::int32_t firstRow, const SliceEntries &entries);
  SliceEntries withoutDropped(const SliceEntries &entries);

  /// Room for the values of a slice, after one for those that are dropped.
  Coefficient *scratchValues(int width);

  std::size_t room_;
  double negligible_;
  PackedMatrix<Coefficient> matrix_;
  SharedPool<std::int32_t> indices_, maps_;
  SharedPool<Coefficient> values_;
  Buffer<std::size_t> mapOf_; ///< by slice, if it was kept
  std::size_t discardedMaps_ = 0;
  std::vector<std::int32_t> sliceIndices_, keptColumns_, ranks_;
  std::array<std::uint16_t, 1024> diagonalByHash_{};
  std::vector<Coefficient> sliceValues_;
  std::vector<double> keptValues_;
};

} // namespace splitkit::kernels
