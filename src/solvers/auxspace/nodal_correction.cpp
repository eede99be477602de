#include "solvers/auxspace/nodal_correction.hpp"

#include "support/matrices.hpp"

#include <splitkit/multilevel.h>

namespace splitkit::auxspace {

NodalCorrection::NodalCorrection(const NodalProducts &products, const EdgeGraph &graph, Space space, InnerSolver &inner)
    : graph_(graph), inner_(inner), nodal_(products, graph, space), width_(space == potentials ? 1 : mostDimensions),
      components_(space == potentials ? 1 : graph.dimension), atVertices_(width_ * (graph.none() + std::size_t{1})) {
  inner_.reset();
}

void NodalCorrection::setUp() {
  if (nodal_.matrix()) inner_.setUp(nodal_.matrix(), defaultTypes(inner_, KSPPREONLY, PCMULTILEVEL));
}

void NodalCorrection::adapt(const Usage &usage) {
  if (!nodal_.matrix()) return;
  inner_.adapt(usage, 0.1);
  solver_ = &inner_.solver();
}

void NodalCorrection::discardWork() {
  vectors_.clear();
  if (solver_) solver_->discardWork();
}

Cost NodalCorrection::cost() const {
  if (!solver_) return {};
  return Cost{2.0 * components_, sizeof(Edge)} * (2.0 * graph_.ownedEdges) + solver_->cost() * components_;
}

void NodalCorrection::view(const View &view) const {
  if (solver_)
    inner_.view(view, width_ == 1 ? "Solver of the potentials" : "Solver of each component of the vector fields");
}

/// Replaces the owned part of atVertices_ by factor·B times it.
template <class Value>
void NodalCorrection::solveAtVertices(PetscReal factor, Op op) {
  const PlaneLayout &layout = solver_->layout();
  const auto [rhs, solution] = vectors_.take<2>(static_cast<Value *>(nullptr), layout);
  const PackedEntries<Value> given(layout, rhs), solved(layout, solution, factor * solver_->scale());
  const std::vector<int> &vertexOfRow = nodal_.vertexOfRow();
  for (int k = 0; k < components_; ++k) {
    const auto entryOf = [&](int row) -> PetscScalar & {
      return atVertices_[std::ptrdiff_t{width_} * vertexOfRow[row] + k];
    };
    for (int row = 0; row < layout.rows; ++row) given.set(row, entryOf(row));
    solver_->solve(rhs, solution, op);
    for (int row = 0; row < layout.rows; ++row) entryOf(row) = solved[row];
  }
  // The vertices that have no row.
  auto next = atVertices_.begin();
  for (const std::ptrdiff_t vertex : vertexOfRow) {
    std::fill(next, atVertices_.begin() + width_ * vertex, 0);
    next = atVertices_.begin() + width_ * (vertex + 1);
  }
  std::fill(next, atVertices_.end(), 0);
}

template <int width, class Value>
void NodalCorrection::addIn(const PlaneLayout &onEdges, PetscReal factor, const Value *r, Value *z, Op op) {
  constexpr PetscReal tailSign = width == 1 ? -1 : 1;
  const auto weightOf = [](const Edge &edge, int k) -> PetscReal { return width == 1 ? edge.slope : edge.tangent[k]; };
  const PlaneLayout layout = onEdges;
  const Edge *const edges = graph_.edges.data();
  PetscScalar *const nodal = atVertices_.data();
  const auto at = [=](std::ptrdiff_t vertex) { return nodal + width * vertex; };

  std::fill(atVertices_.begin(), atVertices_.end(), 0);
  for (int e = 0; e < layout.rows; ++e) {
    const Edge edge = edges[e];
    const PetscScalar entry = kernels::readNumber<PetscReal>(r + layout.positionOf(e), layout.stride);
    for (int k = 0; k < width; ++k) at(edge.head)[k] += weightOf(edge, k) * entry;
    for (int k = 0; k < width; ++k) at(edge.tail)[k] += tailSign * weightOf(edge, k) * entry;
  }
  graph_.vertices.combine(atVertices_, MPI_SUM, width);
  solveAtVertices<Value>(factor, op);
  graph_.vertices.complete(atVertices_, width);
  for (int e = 0; e < layout.rows; ++e) {
    const Edge &edge = edges[e];
    PetscScalar sum = 0;
    for (int k = 0; k < width; ++k) sum += weightOf(edge, k) * (at(edge.head)[k] + tailSign * at(edge.tail)[k]);
    kernels::addNumber(z + layout.positionOf(e), layout.stride, static_cast<kernels::Number<Value>>(sum));
  }
  SkCall(PetscLogFlops(6.0 * planeCount * width * layout.rows));
}

template <class Value>
void NodalCorrection::add(const PlaneLayout &layout, PetscReal factor, const Value *r, Value *z, Op op) {
  if (solver_) width_ == 1 ? addIn<1>(layout, factor, r, z, op) : addIn<mostDimensions>(layout, factor, r, z, op);
}

template void NodalCorrection::add(const PlaneLayout &, PetscReal, const float *, float *, Op);
template void NodalCorrection::add(const PlaneLayout &, PetscReal, const double *, double *, Op);

} // namespace splitkit::auxspace
