// The correction from one auxiliary space.
#pragma once

#include "solvers/auxspace/nodal_products.hpp"
#include "solvers/inner/inner_solver.hpp"

namespace splitkit::auxspace {

/// P·B·Pᵀ, where P maps the space onto the edges and B is the inner solver on each component. It does nothing if the
/// space is empty. Its methods are collective.
class NodalCorrection {
public:
  /// The graph and the solver must outlive it. Call setUp() and adapt() next.
  NodalCorrection(const NodalProducts &products, const EdgeGraph &graph, Space space, InnerSolver &inner);

  /// See NodalMatrix.
  bool refill(const NodalProducts &products) { return nodal_.refill(products); }

  void setUp();
  void adapt(const Usage &usage);
  void discardWork();

  /// z += factor·P·B·Pᵀr, or the same with Bᵀ, for vectors of that layout.
  template <class Value>
  void add(const PlaneLayout &layout, PetscReal factor, const Value *r, Value *z, Op op);

  const Solver *solver() const { return solver_; } ///< null if the space is empty
  Cost cost() const;
  void view(const View &view) const;

private:
  template <int width, class Value>
  void addIn(const PlaneLayout &layout, PetscReal factor, const Value *r, Value *z, Op op);
  template <class Value>
  void solveAtVertices(PetscReal factor, Op op);

  const EdgeGraph &graph_;
  InnerSolver &inner_;
  NodalMatrix nodal_;
  int width_, components_;              ///< that a vertex has room for, and that are solved for
  std::vector<PetscScalar> atVertices_; ///< in double precision, since a divergence is a small sum of large terms
  Solver *solver_ = nullptr;
  WorkVectors vectors_;
};

} // namespace splitkit::auxspace
