// Two stages for one elliptic unknown among transported ones, known in reservoir simulation as CPR.
#pragma once

#include "matrix/system/nodal_matrix.hpp"
#include "solvers/coupled/block_solver.hpp"
#include "solvers/coupled/pressure_equation.hpp"
#include "solvers/multilevel/composed_layout.hpp"
#include "solvers/multilevel/hierarchy.hpp"

namespace splitkit::coupled {

/// The first inner solver corrects the pressure by the PressureEquation, and the second then all unknowns.
class PressureSolver final : public BlockSolver {
public:
  /// Throws NumericalFailure if the system has no nodes.
  PressureSolver(Mat aij, InnerSolver &ofPressure, InnerSolver &ofAll);

  void refresh(const Usage &usage) override;
  void repack(const Usage &usage) override;
  void view(const View &view) const override;
  const PlaneLayout &layout() const override { return order_ ? composed_.get() : parts_[1].layout(); }
  const PackedAij *packedMatrix() const override { return &*coupling_; }
  std::string description() const override { return "a pressure correction, then all fields"; }

private:
  Mat byNodes();
  void dropCopy();
  void factorAll(const Usage &usage);
  void run(const AnyOperands &operands) override;

  template <class Value>
  void correctPressure(Value *r, Value *z, Op op);

  std::optional<NodalOrder> order_;  ///< unless the nodes are dense blocks already
  std::optional<NodalMatrix> nodal_; ///< in that order, while it is needed
  bool keepsCopy_ = false;           ///< once new values have come, as more are then likely
  ComposedLayout composed_;
  std::optional<PressureEquation> equation_;
  multilevel::Level level_; ///< the whole system, for its smoother
  kernels::Isa isa_ = chosenIsa();
};

} // namespace splitkit::coupled
