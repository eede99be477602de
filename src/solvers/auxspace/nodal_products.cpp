#include "solvers/auxspace/nodal_products.hpp"

namespace splitkit::auxspace {

namespace {

/// A bound on the rounding errors in a row of a product, as a share of its terms. Adding it to the diagonal keeps a
/// singular matrix, such as that of a conductor in air, from becoming indefinite.
constexpr PetscReal productRounding = 1e-15;

/// A constant vector field is a gradient, which air annihilates, but only up to the rounding of the tangents. This
/// share on the diagonal keeps those errors from being magnified.
constexpr PetscReal vectorShift = 1e-9;

template <class T>
void sumAtOwners(const Halo &vertices, std::vector<BySpace<T>> &shares) {
  T *const all = shares.front().data();
  vertices.toOwners(all + std::ptrdiff_t{spaceCount} * vertices.owned(), all, MPI_SUM, spaceCount);
  shares.resize(vertices.owned());
}

} // namespace

NodalProducts::NodalProducts(Mat aij, const RowSizes &sizes, const EdgeGraph &graph, const Incidence &incidence)
    : start(1, 0), diagonal(graph.none() + 1), termSize(graph.none() + 1) {
  const LocalRows rows(aij);
  const Edge *const edges = graph.edges.data();
  // The diagonal blocks of curl curl sum to so many Laplacians.
  const PetscReal ofTrace = 1.0 / std::max(graph.dimension - 1, 1);
  std::vector<BySpace<PetscScalar>> sums(graph.none() + 1);
  std::vector<int> metBy(graph.none() + 1, -1), met(graph.none() + 2);
  // A vertex of a hexahedral mesh has nine neighbours for each edge that it owns.
  column.reserve(std::size_t{10} * graph.ownedEdges);
  value.reserve(std::size_t{10} * graph.ownedEdges);
  for (int vertex = 0; vertex < graph.none(); ++vertex) {
    int count = 0;
    metBy[graph.none()] = vertex;
    for (int at = incidence.start[vertex]; at < incidence.start[vertex + 1]; ++at) {
      const int e = incidence.edge[at];
      const PetscReal slope = edges[e].tail == vertex ? -edges[e].slope : edges[e].slope;
      std::array<PetscReal, mostDimensions> tangent{};
      for (int k = 0; k < mostDimensions; ++k) tangent[k] = ofTrace * edges[e].tangent[k];
      const auto overlapWith = [&](const Edge &other) {
        return tangent[0] * other.tangent[0] + tangent[1] * other.tangent[1] + tangent[2] * other.tangent[2];
      };
      termSize[vertex][potentials] += slope * slope * sizes.ofRow[e];
      termSize[vertex][vectorFields] += overlapWith(edges[e]) * sizes.ofRow[e];
      forEachLocalEntry(rows, e, [&](std::ptrdiff_t f, PetscScalar entry) {
        const Edge other = edges[f];
        const PetscScalar ofPotentials = slope * other.slope * entry, ofFields = overlapWith(other) * entry;
        sums[other.head] = {sums[other.head][potentials] + ofPotentials, sums[other.head][vectorFields] + ofFields};
        sums[other.tail] = {sums[other.tail][potentials] - ofPotentials, sums[other.tail][vectorFields] + ofFields};
        for (const int end : {other.tail, other.head}) {
          met[count] = end;
          count += std::exchange(metBy[end], vertex) != vertex ? 1 : 0;
        }
      });
    }
    diagonal[vertex] = sums[vertex];
    for (int k = 0; k < count; ++k) {
      column.push_back(met[k]);
      value.push_back(std::exchange(sums[met[k]], {}));
    }
    start.push_back(static_cast<PetscInt>(column.size()));
  }
  SkCall(PetscLogFlops(26.0 * (rows.own.nonzeros() + rows.foreign.nonzeros())));
  sumAtOwners(graph.vertices, diagonal);
  sumAtOwners(graph.vertices, termSize);
}

bool NodalProducts::hasEnergy(int vertex, Space space) const {
  return roughAbs(diagonal[vertex][space]) > 10 * productRounding * termSize[vertex][space];
}

PetscReal NodalProducts::weakestGradient(MPI_Comm comm) const {
  PetscReal weakest = 1;
  for (std::size_t vertex = 0; vertex < diagonal.size(); ++vertex)
    if (const PetscReal terms = termSize[vertex][potentials]; terms > 0)
      weakest = std::min(weakest, roughAbs(diagonal[vertex][potentials]) / terms);
  return reduced(comm, MPI_MIN, weakest);
}

/// Calls `visit(local column, value)` for this rank's share of a vertex's row, if it has one.
template <class Visit>
void NodalMatrix::forEachEntry(const NodalProducts &products, int vertex, Visit visit) const {
  if (columnOfVertex_[vertex] < 0) return;
  for (PetscInt k = products.start[vertex]; k < products.start[vertex + 1]; ++k)
    if (const int column = columnOfVertex_[products.column[k]]; column >= 0) visit(column, products.value[k][space_]);
}

NodalMatrix::NodalMatrix(const NodalProducts &products, const EdgeGraph &graph, Space space)
    : graph_(graph), space_(space), columnOfVertex_(graph.none(), -1) {
  const Halo &vertices = graph.vertices;
  for (int vertex = 0; vertex < vertices.owned(); ++vertex)
    if (products.hasEnergy(vertex, space)) vertexOfRow_.push_back(vertex);
  const auto rows = static_cast<int>(vertexOfRow_.size());
  const Ranges ranges = Ranges::gathered(vertices.comm(), rows);
  if (ranges.total() == 0) return;

  std::vector<PetscInt> numbers(vertices.size(), -1);
  const PetscInt first = ranges.first();
  for (int row = 0; row < rows; ++row) numbers[vertexOfRow_[row]] = first + row;
  vertices.complete(numbers);
  columns_ = Halo::covering(ranges, numbers);
  for (int vertex = 0; vertex < vertices.size(); ++vertex)
    if (numbers[vertex] >= 0) columnOfVertex_[vertex] = columns_.localIndex(numbers[vertex]);

  // With room for the builder's steps, so that it need not move its arrays.
  result_.emplace(columns_, 0, products.column.size() * 9 / 8 + 5000);
  planExchange(products);
  const std::vector<PetscScalar> received = exchange(products);
  const int grounded = groundedRow(products);
  for (int row = 0; row < rows; ++row) {
    sumRow(products, received, row, grounded);
    result_->appendRow();
  }
  result_->finish(1);
}

bool NodalMatrix::refill(const NodalProducts &products) {
  bool differs = false;
  for (int vertex = 0; vertex < graph_.vertices.owned(); ++vertex)
    differs = differs || products.hasEnergy(vertex, space_) != (columnOfVertex_[vertex] >= 0);
  if (onAnyRank(graph_.vertices.comm(), differs)) return false;
  if (!result_) return true;
  const std::vector<PetscScalar> received = exchange(products);
  const int grounded = groundedRow(products);
  result_->refill([&](int row) { sumRow(products, received, row, grounded); });
  return true;
}

void NodalMatrix::planExchange(const NodalProducts &products) {
  std::vector<PetscInt> rows, columns;
  for (int vertex = graph_.vertices.owned(); vertex < graph_.none(); ++vertex)
    forEachEntry(products, vertex, [&](int column, PetscScalar) {
      rows.push_back(columns_.globalIndex(columnOfVertex_[vertex]));
      columns.push_back(columns_.globalIndex(column));
    });
  toOwners_ = {columns_.ranges(), std::move(rows)};
  receivedStart_ = toOwners_.arrivalStarts();
  std::vector<PetscInt> received(receivedStart_.back());
  toOwners_.gather(columns.data(), received.data());
  receivedColumn_ = result_->numberColumns(received);
}

std::vector<PetscScalar> NodalMatrix::exchange(const NodalProducts &products) const {
  std::vector<PetscScalar> sent, received(receivedColumn_.size());
  for (int vertex = graph_.vertices.owned(); vertex < graph_.none(); ++vertex)
    forEachEntry(products, vertex, [&](int, PetscScalar value) { sent.push_back(value); });
  toOwners_.gather(sent.data(), received.data());
  return received;
}

/// A constant potential has no gradient. Doubling one diagonal entry picks one of the solutions and changes nothing
/// else. It is the largest, which lies on the Dirichlet boundary if there is one. Negative on the other ranks.
int NodalMatrix::groundedRow(const NodalProducts &products) const {
  if (space_ != potentials || graph_.hasLooseEnds) return -1;
  int best = -1;
  PetscReal largest = 0;
  for (int row = 0; row < columns_.owned(); ++row)
    if (const PetscReal size = roughAbs(products.diagonal[vertexOfRow_[row]][space_]); size > (1 + 1e-8) * largest) {
      largest = size;
      best = row;
    }
  MPI_Comm comm = columns_.comm();
  const bool holdsIt = largest * (1 + 1e-8) >= reduced(comm, MPI_MAX, largest);
  return reduced(comm, MPI_MIN, holdsIt ? rankIn(comm) : rankCount(comm)) == rankIn(comm) ? best : -1;
}

void NodalMatrix::sumRow(const NodalProducts &products, const std::vector<PetscScalar> &received, int row,
                         int grounded) {
  const int vertex = vertexOfRow_[row];
  const PetscScalar diagonal = products.diagonal[vertex][space_];
  result_->sum.startRow();
  SparseAccumulator::Adder<true> add(result_->sum);
  forEachEntry(products, vertex, [&](int column, PetscScalar value) { add(column, value); });
  for (PetscInt k = receivedStart_[row]; k < receivedStart_[row + 1]; ++k) add(receivedColumn_[k], received[k]);
  const PetscReal shift = (space_ == potentials ? productRounding : vectorShift) * products.termSize[vertex][space_];
  add(row, row == grounded ? diagonal : diagonal / roughAbs(diagonal) * shift);
}

} // namespace splitkit::auxspace
