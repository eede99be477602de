// The real matrix P that takes a vector from the next level to this one.
#pragma once

#include "solvers/multilevel/aggregates.hpp"

namespace splitkit::multilevel {

struct Entry {
  int column;
  float value;
};

/// Each node has weights for a few aggregates: one for its own alone, or else those after a Jacobi step along the
/// strong couplings. The block of P for a node and an aggregate is that weight times the node's modes, in a basis that
/// is orthonormal near the aggregate. The weights sum to one away from the boundary, so P reproduces the modes.
struct Interpolation {
  /// Keeping only the largest few bounds the fill on the next level.
  static constexpr int mostWeights = 4;

  /// `nextLevel` tells which ranks get the aggregates. Collective.
  Interpolation(Mat aij, const Nodes &nodes, const std::vector<bool> &dominant, const StrengthGraph &graph,
                const Aggregates &aggregates, bool smoothed, const Ranges &nextLevel);

  /// The entries that pad a row are zeros in spare columns, from this one on. Sums into a single one would wait for
  /// each other.
  int padding() const { return columns.size(); }
  int paddedColumns() const { return padding() + spareColumns; }
  static constexpr int spareColumns = 16;

  /// |P|ᵀ·fine, for the owned entries of both. Collective.
  Weights restrictedSizes(const Weights &fine) const;

  int rows = 0;           ///< owned; those of the matrix's ghost columns follow
  int width = 0;          ///< of every row
  bool arePaired = false; ///< each odd row repeats the one before, in the next columns
  Halo columns;
  kernels::Buffer<Entry> entries;
  Nodes coarseNodes;
};

/// Calls `work(width)`, with the usual width as a constant so that its loops are unrolled.
template <class Work>
void withWidth(int width, Work work) {
  width == Interpolation::mostWeights ? work(std::integral_constant<int, Interpolation::mostWeights>()) : work(width);
}

/// Pᵀ for the owned rows of P, with a row for each owned and ghost column.
struct Restriction {
  explicit Restriction(const Interpolation &interpolation);

  /// Asks for so many cache lines of the values in a row of `a` that the entries after `at` lead to. The rows of an
  /// aggregate lie far apart in most numberings.
  template <std::size_t lines>
  [[gnu::always_inline]] void prefetchAhead(const CsrArrays &a, PetscInt at) const {
    const PetscInt last = start.back() - 1;
    __builtin_prefetch(a.start + entries[std::min(at + 16, last)].column);
    const PetscInt soon = a.start[entries[std::min(at + 6, last)].column];
    __builtin_prefetch(a.column + soon);
    __builtin_prefetch(a.column + soon + 15);
    for (std::size_t line = 0; line < lines; ++line) __builtin_prefetch(a.value + soon + line * 64 / sizeof *a.value);
  }

  kernels::Buffer<PetscInt> start;
  kernels::Buffer<Entry> entries;
};

} // namespace splitkit::multilevel
