// The half step αI + T by points under a colouring, on the tuned kernels.
#pragma once

#include "methods/btss/small_blocks.hpp"

namespace splitkit {

/// Off its diagonal T is the lower triangle of 2H. A product with all of 2H serves as well while the later colours are
/// still zero, and it keeps the diagonals of a stencil, which reordering would break. That pays only if products are
/// cheap and colours few; otherwise this is the plain substitution.
class ColourSweepStep : public SmallBlockStep {
public:
  using SmallBlockStep::SmallBlockStep;

  BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &usage) override;
  void finish(MPI_Comm comm) override;
  void adapt(PetscReal alpha, const Usage &usage) override;
  void solve(Vec r, Vec z, Op op, Vec iterate) override;
  void view(const View &view) const override;

private:
  /// The vectors of one precision.
  template <class Value>
  struct Workspace {
    PackedVectors<Value> vectors;
    kernels::Buffer<Value> colour;
    std::optional<PetscReal> shift; ///< of the pivots among the vectors
  };

  template <class Value>
  void prepare(Workspace<Value> &work);
  template <class Value>
  void sweep(Workspace<Value> &work, PetscReal unit, Vec r, Vec z, bool adjoint) const;

  const MirroredRows *rows_ = nullptr;
  const Scaling *scaling_ = nullptr;
  bool substitutes_ = false;
  std::optional<PackedOperator> hermitian_;
  kernels::Buffer<PetscScalar> diagonal_;
  PetscReal alpha_ = 1;
  Usage usage_;
  Workspace<float> single_;
  Workspace<double> double_;
};

} // namespace splitkit
