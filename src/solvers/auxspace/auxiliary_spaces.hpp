// The preconditioner of Hiptmair and Xu, on packed vectors.
#pragma once

#include "solvers/auxspace/nodal_correction.hpp"
#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/packed/packed_aij.hpp"

namespace splitkit {

/// ILU on the edges, and a correction from each auxiliary space. Under a flexible method each of the three comes once.
/// Under any other the smoother comes before and after both corrections, so that B is symmetric if A is. Its methods
/// are collective.
class AuxiliarySpaces final : public Solver {
public:
  using NodalSolvers = auxspace::BySpace<InnerSolver *>;

  /// Call refresh() next. The elements and the solvers must outlive it.
  AuxiliarySpaces(Mat aij, const EdgeElements &elements, const NodalSolvers &solvers);

  void refresh(const Usage &usage) override;

  /// Stores the same coefficients in the precision that is now wanted.
  void repack(const Usage &usage);

  void adapt(const Usage &usage) override;
  void discardWork() override;

  const PlaneLayout &layout() const override { return smoother_.layout(); }
  PetscReal scale() const override { return sizes_->scale(); }
  Cost cost() const override;
  bool takesSingle() const override;
  bool isLinear() const override;
  bool converts() const override;
  const PackedAij *packedMatrix() const override { return &matrix_; }

  SplitKitPrecision precision() const;
  void view(const View &view) const;

private:
  bool isFlexible() const { return usage_.role == Usage::flexible && usage_.forgivesNonlinearity(); }
  void formNodalMatrices();
  void factorSmoother(const Usage &usage);
  template <class Predicate>
  bool holdsForBothSolvers(Predicate predicate) const;

  void run(const AnyOperands &operands) override;
  template <class Value>
  void cycle(const Operands<Value> &v);

  Owned<Mat> aij_;
  const EdgeElements &elements_;
  NodalSolvers solvers_;
  std::shared_ptr<const RowSizes> sizes_;
  ilu::IluSolver smoother_;
  PackedAij matrix_;
  std::optional<auxspace::EdgeGraph> graph_;
  auxspace::BySpace<std::optional<auxspace::NodalCorrection>> corrections_;
  PetscReal weakestGradient_ = 1, diagonalFactor_ = 1;
  Usage usage_;
  WorkVectors vectors_;
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit
