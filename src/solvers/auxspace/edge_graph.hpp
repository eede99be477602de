// The edges of the mesh, with the maps onto them from the auxiliary spaces on the vertices.
#pragma once

#include "matrix/storage/halo.hpp"
#include "solvers/auxspace/edge_elements.hpp"

namespace splitkit::auxspace {

/// The potentials, whose gradients are edge fields, and the nodal vector fields.
enum Space { potentials, vectorFields, spaceCount };

template <class T>
using BySpace = std::array<T, spaceCount>;

constexpr int mostDimensions = 3;

/// A potential p gives it the value slope·(p[head] − p[tail]), and a vector field u the value tangent·(u[head] +
/// u[tail]).
struct Edge {
  int tail, head;
  PetscReal slope;
  std::array<float, mostDimensions> tangent;
};

struct EdgeGraph {
  /// Raises an error unless the description fits the matrix. The `fixed` edges, those of Dirichlet rows, are left out
  /// of all spaces. Collective.
  EdgeGraph(Mat aij, const std::vector<bool> &fixed, const EdgeElements &elements);

  /// The spare vertex, which stands for an end that an edge does not have.
  int none() const { return vertices.size(); }

  int ownedEdges = 0;
  int dimension = 0; ///< up to the last component that some tangent has
  Halo vertices;
  kernels::Buffer<Edge> edges; ///< of the matrix's own columns, and then of its ghosts
  bool hasLooseEnds = false;   ///< whether the application has eliminated vertices, on any rank
};

/// The owned edges at each vertex, in compressed rows.
struct Incidence {
  explicit Incidence(const EdgeGraph &graph);

  kernels::Buffer<int> start, edge;
};

} // namespace splitkit::auxspace
