// The block triangular splitting M = [F G; 0 S] of a saddle point.
#pragma once

#include "solvers/coupled/block_solver.hpp"
#include "solvers/coupled/schur_approximation.hpp"

namespace splitkit::coupled {

/// The first inner solver stands for F, and the second for the matrix of the SchurApproximation.
class SchurSolver final : public BlockSolver {
public:
  SchurSolver(Mat aij, InnerSolver &primal, InnerSolver &dual);

  void refresh(const Usage &usage) override;
  void repack(const Usage &usage) override;
  void view(const View &view) const override;
  const PlaneLayout &layout() const override { return layout_; }
  std::string description() const override { return "block triangular"; }

private:
  void run(const AnyOperands &operands) override;

  template <class Value>
  void solveIn(const Operands<Value> &v);
  template <class Value>
  void solveConstraints(Value *r, Value *z, Op op);

  kernels::Buffer<std::int32_t> positions_;
  PlaneLayout layout_;
  std::optional<SaddleBlocks> blocks_;
  std::optional<SchurApproximation> complement_;
};

} // namespace splitkit::coupled
