#include "solvers/auxspace/edge_graph.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <numeric>

namespace splitkit::auxspace {

namespace {

/// Libraries find the gradient by interpolation, which leaves rounding errors and stored zeros.
constexpr PetscReal gradientTolerance = 1e-8;

void requireFittingSizes(Mat aij, const EdgeElements &elements) {
  MPI_Comm comm = commOf(aij);
  const OwnedRows owned(aij);
  SkCheck(elements.gradient, comm, PETSC_ERR_ARG_WRONGSTATE,
          "PC auxspace needs the discrete gradient of the edge elements: call PCSplitKitSetDiscreteGradient() and "
          "PCSetCoordinates() after the PC has got its type");
  SkCheck(orderOf(elements.gradient) == owned.total, comm, PETSC_ERR_ARG_SIZ,
          "The discrete gradient has %" PetscInt_FMT " rows, and the matrix %" PetscInt_FMT
          ": it needs a row for each edge, and a column for each vertex",
          orderOf(elements.gradient), owned.total);
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetLocalSize(elements.gradient, &rows, &columns));
  SkCheck(!onAnyRank(comm, rows != owned.count()), comm, PETSC_ERR_ARG_SIZ,
          "The rows of the discrete gradient must be distributed as those of the matrix are");
  for (Vec field : elements.constantFields)
    SkCheck(!onAnyRank(comm, query(VecGetLocalSize, field) != rows), comm, PETSC_ERR_ARG_SIZ,
            "The constant vector fields must have an entry for each edge, distributed as the rows of the matrix are");
  if (!elements.constantFields.empty()) return;

  SkCheck(elements.vertices, comm, PETSC_ERR_ARG_WRONGSTATE,
          "PC auxspace needs the coordinates of the vertices: call PCSetCoordinates() after the PC has got its type");
  const int dimension = elements.vertices->dimension;
  const auto range = reduced(comm, MPI_MAX, std::array{dimension, -dimension});
  SkCheck(range[0] == -range[1] && dimension <= mostDimensions, comm, PETSC_ERR_ARG_OUTOFRANGE,
          "The coordinates of the vertices must have one dimension on all ranks, of at most 3");
  std::optional<std::string> misfit;
  if (elements.vertices->points() != columns)
    misfit = format("PCSetCoordinates() got %" PetscInt_FMT " points on rank %d, which owns %" PetscInt_FMT
                    " columns of the discrete gradient: give the coordinates of those vertices, without ghosts",
                    elements.vertices->points(), rankIn(comm), columns);
  misfit = firstMessage(comm, misfit);
  SkCheck(!misfit, comm, PETSC_ERR_ARG_SIZ, "%s", misfit->c_str());
}

/// A row of the gradient, with global vertices. A missing one is negative.
struct GradientRow {
  GradientRow(const LocalRows &rows, PetscInt row, PetscInt firstColumn) {
    PetscReal largest = 0;
    rows.forEachEntry(row, firstColumn, [&](PetscInt, PetscScalar value) {
      isDifference = isDifference && std::isfinite(roughAbs(value));
      largest = std::max(largest, roughAbs(value));
    });
    rows.forEachEntry(row, firstColumn, [&](PetscInt column, PetscScalar value) {
      if (!isDifference || roughAbs(value) <= gradientTolerance * largest) return;
      const bool isHead = PetscRealPart(value) > 0;
      PetscInt &end = isHead ? head : tail;
      isDifference = end < 0 && roughAbs(value - (isHead ? largest : -largest)) <= gradientTolerance * largest;
      end = column;
    });
    slope = largest;
  }

  PetscInt tail = -1, head = -1;
  PetscReal slope = 0;
  bool isDifference = true;
};

/// The values of the owned edges in the constant fields.
kernels::Buffer<std::array<PetscReal, mostDimensions>> tangentsOf(const EdgeGraph &graph,
                                                                  const EdgeElements &elements) {
  kernels::Buffer<std::array<PetscReal, mostDimensions>> tangents(graph.ownedEdges, {0, 0, 0});
  for (std::size_t k = 0; k < elements.constantFields.size(); ++k) {
    const ReadEntries field(elements.constantFields[k]);
    for (int e = 0; e < graph.ownedEdges; ++e)
      if (graph.edges[e].slope != 0) tangents[e][k] = PetscRealPart(field[e]);
  }
  if (!elements.constantFields.empty()) return tangents;
  const std::ptrdiff_t dimension = elements.vertices->dimension;
  std::vector<PetscReal> points = elements.vertices->values;
  points.resize(dimension * (graph.none() + 1));
  graph.vertices.complete(points, elements.vertices->dimension);
  for (int e = 0; e < graph.ownedEdges; ++e) {
    const Edge &edge = graph.edges[e];
    for (int k = 0; k < dimension; ++k)
      tangents[e][k] = edge.slope * (points[dimension * edge.head + k] - points[dimension * edge.tail + k]);
  }
  return tangents;
}

/// Gives the owned edges their tangents. The largest of those and of the slopes become about one, whatever the units.
void weighEdges(EdgeGraph &graph, const EdgeElements &elements) {
  MPI_Comm comm = graph.vertices.comm();
  const auto tangents = tangentsOf(graph, elements);
  std::array<PetscReal, mostDimensions> extent{};
  PetscReal steepest = 0;
  for (int e = 0; e < graph.ownedEdges; ++e) {
    steepest = std::max(steepest, graph.edges[e].slope);
    for (int k = 0; k < mostDimensions; ++k)
      extent[k] = std::isfinite(tangents[e][k]) ? std::max(extent[k], std::abs(tangents[e][k])) : HUGE_VAL;
  }
  extent = reduced(comm, MPI_MAX, extent);
  steepest = reduced(comm, MPI_MAX, steepest);
  const PetscReal longest = *std::max_element(extent.begin(), extent.end());
  SkCheck(std::isfinite(longest) && (longest > 0 || steepest == 0), comm, PETSC_ERR_ARG_WRONG,
          "The coordinates of the vertices, or the constant vector fields, are not finite or give no edge a length");
  for (int k = 0; k < mostDimensions; ++k)
    if (extent[k] > 0) graph.dimension = k + 1;
  const PetscReal ofSlopes = kernels::inversePowerOfTwo(steepest), ofTangents = kernels::inversePowerOfTwo(longest);
  for (int e = 0; e < graph.ownedEdges; ++e) {
    graph.edges[e].slope *= ofSlopes;
    for (int k = 0; k < mostDimensions; ++k)
      graph.edges[e].tangent[k] = static_cast<float>(ofTangents * tangents[e][k]);
  }
}

/// Fetches the slopes and tangents of the ghosts.
void completeWeights(EdgeGraph &graph, const Halo &columns) {
  if (!columns.forest()) return;
  std::vector<PetscReal> values(columns.size());
  const auto complete = [&](auto weightOf) {
    for (int e = 0; e < columns.owned(); ++e) values[e] = *weightOf(graph.edges[e]);
    columns.complete(values);
    for (int e = columns.owned(); e < columns.size(); ++e) *weightOf(graph.edges[e]) = values[e];
  };
  complete([](Edge &edge) { return &edge.slope; });
  for (int k = 0; k < mostDimensions; ++k) complete([k](Edge &edge) { return &edge.tangent[k]; });
}

} // namespace

EdgeGraph::EdgeGraph(Mat aij, const std::vector<bool> &fixed, const EdgeElements &elements) {
  MPI_Comm comm = commOf(aij);
  requireFittingSizes(aij, elements);
  const Halo columns(aij, LocalRows(aij).ghosts());
  ownedEdges = columns.owned();
  edges.resize(columns.size());

  const Owned<Mat> gradient = asAij(elements.gradient);
  const LocalRows rows(gradient);
  Ranges ofVertices = Ranges::ofColumns(gradient);
  ofVertices.comm = comm;
  const PetscInt firstVertex = ofVertices.first();
  std::vector<PetscInt> ends(2 * edges.size(), -1);
  std::optional<std::string> fault;
  for (std::size_t e = 0; e < fixed.size() && !fault; ++e) {
    const GradientRow row(rows, static_cast<PetscInt>(e), firstVertex);
    const bool isLoose = !fixed[e] && (row.tail < 0 || row.head < 0);
    // Without one of its ends, the coordinates do not tell which way an edge points.
    if (!row.isDifference || (isLoose && (row.slope == 0 || elements.constantFields.empty())))
      fault = format("The matrix given is not a discrete gradient of the lowest order: its row %" PetscInt_FMT
                     " must hold two opposite entries, such as -1 and 1, at the ends of that edge. Keep the vertices "
                     "of the boundary in it",
                     columns.globalIndex(static_cast<int>(e)));
    hasLooseEnds = hasLooseEnds || isLoose;
    edges[e].slope = fixed[e] ? 0 : row.slope;
    if (fixed[e]) continue;
    ends[2 * e] = row.tail;
    ends[2 * e + 1] = row.head;
  }
  fault = firstMessage(comm, fault);
  SkCheck(!fault, comm, PETSC_ERR_ARG_WRONG, "%s", fault->c_str());
  hasLooseEnds = onAnyRank(comm, hasLooseEnds);

  columns.complete(ends, 2);
  vertices = Halo::covering(std::move(ofVertices), ends);
  for (std::size_t e = 0; e < edges.size(); ++e) {
    edges[e].tail = vertices.localIndex(ends[2 * e]);
    edges[e].head = vertices.localIndex(ends[2 * e + 1]);
  }
  weighEdges(*this, elements);
  completeWeights(*this, columns);
}

Incidence::Incidence(const EdgeGraph &graph) : start(graph.none() + 3, 0), edge(std::size_t{2} * graph.ownedEdges) {
  for (int e = 0; e < graph.ownedEdges; ++e)
    for (const int vertex : {graph.edges[e].tail, graph.edges[e].head}) ++start[vertex + 2];
  std::partial_sum(start.begin(), start.end(), start.begin());
  for (int e = 0; e < graph.ownedEdges; ++e)
    for (const int vertex : {graph.edges[e].tail, graph.edges[e].head}) edge[start[vertex + 1]++] = e;
}

} // namespace splitkit::auxspace
