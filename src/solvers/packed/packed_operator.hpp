// A distributed matrix in the kernels' storage.
#pragma once

#include "kernels/matrix_packer.hpp"
#include "kernels/wavefront.hpp"
#include "matrix/chosen_isa.hpp"
#include "matrix/parts/mirrored_rows.hpp"
#include "solvers/packed/packed_vectors.hpp"
#include "solvers/splitting.hpp"

#include <variant>

namespace splitkit {

class PackedOperator {
public:
  /// The rows, in their order, and their ghosts. What this refers to must outlive the operator.
  struct Shape {
    Shape(const Halo &ghosts, std::size_t likelyNonzeros, const kernels::Renumbering &order = {});

    /// For the blocks of forEachBlock(), and for those of forEachKernelBlock(). The second is collective.
    static Shape inGivenOrder(const MirroredRows &rows) { return {rows.halo(), rows.nonzeros()}; }
    static Shape inKernelOrder(const MirroredRows &rows);

    const Halo *halo;
    PlaneLayout layout;
    std::size_t nonzeros;
  };

  /// Entries are stored relative to `entrySize`, so any units fit single precision.
  PackedOperator(const Shape &shape, PetscReal entrySize, bool doubleCoefficients);

  /// Makes `packed` an empty operator. On an unchanged pattern it keeps its memory and its layout.
  static void renew(std::optional<PackedOperator> &packed, const Shape &shape, PetscReal entrySize,
                    bool doubleCoefficients, Change change);

  /// Takes the blocks in order; only their pattern is read. Call finish() after the last.
  void add(const RowBlock &block, const PetscScalar *values);
  void finish(MPI_Comm comm);

  /// One kernels::Step, on PackedVectors. It fills in the ghosts of x while it works on the rows that need none.
  /// Single-precision vectors need single-precision coefficients.
  template <class Value>
  void step(const kernels::StepFactors &factors, Value *x, const Value *previous, const Value *rhs, Value *out) const {
    const kernels::Step<Value> only{factors, x, previous, rhs, out};
    run(&only, 1);
  }

  /// Steps of a recurrence, of which each takes the `out` of the last as its `x`, and may overwrite the `x` of the
  /// last. They share one pass through memory, which needs blocks on a symmetric pattern.
  template <class Value>
  void run(const kernels::Step<Value> *steps, int count) const;

  /// It may differ between ranks.
  int bestDepth(std::size_t bytesPerValue) const;

  const PlaneLayout &layout() const { return layout_; }
  const Halo &halo() const { return *halo_; }
  bool doubleCoefficients() const { return std::holds_alternative<kernels::PackedMatrix<double>>(matrix_); }

  /// Over all ranks. Products then cost several times as much.
  bool mostlyGathers() const { return mostlyGathers_; }
  double nonzerosPerRow() const { return nonzerosPerRow_; }

  /// Of a step.
  Cost cost() const { return cost_; }

  /// The format and size over all ranks, for the view.
  const std::string &description() const { return description_; }

private:
  using Packer = std::variant<kernels::MatrixPacker<float>, kernels::MatrixPacker<double>>;

  /// What a block reads.
  struct Extent {
    kernels::Region region;
    int reach; ///< in slices
  };

  Extent findPositions(const RowBlock &block);
  static Packer packerFor(std::size_t nonzeros, bool doubleCoefficients);
  kernels::Region addPlane(const RowBlock &block, const PetscScalar *values, int plane, kernels::Region region);

  const Halo *halo_;
  PlaneLayout layout_;
  PetscReal entrySize_;
  kernels::Wavefront wavefront_;
  kernels::Isa isa_ = chosenIsa();
  Packer packer_;
  std::variant<kernels::PackedMatrix<float>, kernels::PackedMatrix<double>> matrix_;
  std::vector<std::int32_t> positions_, sliceColumns_;
  std::vector<double> sliceValues_;
  std::vector<Extent> extents_;
  bool positionsAreCurrent_ = false, finished_ = false, mostlyGathers_ = false;
  double nonzerosPerRow_ = 0;
  std::string description_;
  PetscLogDouble flopsPerStep_ = 0;
  Cost cost_;
};

} // namespace splitkit
