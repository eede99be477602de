#include "kernels/flow_order.hpp"

#include "kernels/arithmetic.hpp"
#include "kernels/node_rows.hpp"

#include <numeric>

namespace splitkit::kernels {

namespace {

/// Zero for a block that is not stored.
PetscReal normOfBlock(const NodeRows::Row &row, int block) {
  PetscReal sum = 0;
  for (int i = 0; i < row.size && block >= 0; ++i)
    for (int j = 0; j < row.size; ++j) sum += roughAbs(row.at(block, i, j));
  return sum;
}

PetscReal traceOfBlock(const NodeRows::Row &row, int block) {
  PetscReal sum = 0;
  for (int i = 0; i < row.size && block >= 0; ++i) sum += PetscRealPart(row.at(block, i, i));
  return sum;
}

/// For each node, the neighbours that weigh clearly more in its row than it does in theirs.
struct UpwindGraph {
  explicit UpwindGraph(const NodeRows &rows) : start(rows.count() + 1, 0), upwind(rows.blocks()) {
    constexpr PetscReal negligibleShare = 0.01;
    Buffer<PetscReal> excess(rows.blocks());
    for (int node = 0; node < rows.count(); ++node) {
      const NodeRows::Row row = rows[node];
      start[node + 1] = start[node] + row.count;
      for (int block = 0; block < row.count; ++block) {
        const int other = row.neighbour(block);
        PetscReal &own = excess[start[node] + block] = other == node ? 0 : normOfBlock(row, block);
        if (const int mirror = other < node ? rows[other].find(node) : -1; mirror >= 0) {
          PetscReal &earlier = excess[start[other] + mirror];
          earlier = -(own -= earlier);
        }
      }
    }
    const PetscReal *ofRow = excess.data();
    PetscInt filled = 0;
    for (int node = 0; node < rows.count(); start[++node] = filled) {
      const NodeRows::Row row = rows[node];
      PetscReal largest = 0;
      for (int block = 0; block < row.count; ++block) largest = std::max(largest, std::abs(ofRow[block]));
      for (int block = 0; block < row.count; ++block) {
        upwind[filled] = row.neighbour(block);
        filled += *ofRow++ > negligibleShare * largest ? 1 : 0;
      }
    }
  }

  Buffer<PetscInt> start;
  Buffer<std::int32_t> upwind;
};

} // namespace

FlowSample::FlowSample(const Csr &matrix, int blockSize) {
  const NodeRows rows{matrix, blockSize};
  int coupled = 0;
  for (int sample = 0; sample < sampledRows && matrix.rows > 0; ++sample) {
    const int node = sampledRow(matrix, sample) / blockSize;
    PetscReal difference = 0, total = 0, net = 0, convection = 0;
    bool sharesNeighbour = false;
    const NodeRows::Row row = rows[node];
    for (int block = 0; block < row.count; ++block) {
      const int other = row.neighbour(block);
      for (int back = 1; back <= std::min(node, 2); ++back)
        sharesNeighbour = sharesNeighbour || rows[node - back].find(other) >= 0;
      if (other == node) continue;
      const NodeRows::Row theirs = rows[other];
      const int mirror = theirs.find(node);
      const PetscReal norm = normOfBlock(row, block), mirrorNorm = normOfBlock(theirs, mirror);
      const PetscReal trace = traceOfBlock(row, block), mirrorTrace = traceOfBlock(theirs, mirror);
      difference += std::abs(norm - mirrorNorm);
      total += norm + mirrorNorm;
      net += other < node ? mirrorTrace - trace : trace - mirrorTrace;
      convection += std::abs(mirrorTrace) + std::abs(trace);
    }
    if (!(total > 0 && std::isfinite(total))) continue;
    ++coupled;
    locality += sharesNeighbour ? 1 : 0;
    oneWay += difference / total;
    if (convection > 0) lean += (traceOfBlock(row, row.find(node)) < 0 ? -net : net) / convection;
  }
  for (double *mean : {&locality, &oneWay, &lean}) *mean /= std::max(coupled, 1);
}

/// A depth-first search against the flow, as in Bey and Wittum's downwind numbering.
Renumbering numberDownwind(const Csr &matrix, int blockSize, bool fromTheEnd) {
  const NodeRows rows{matrix, blockSize};
  const UpwindGraph graph(rows);
  Buffer<PetscInt> next(rows.count(), -1);
  Renumbering order;
  order.rowAt.reserve(rows.count());
  std::vector<int> path;
  const auto enter = [&](int node) {
    if (next[node] >= 0) return;
    next[node] = graph.start[node];
    path.push_back(node);
  };
  for (int root = 0; root < rows.count(); ++root)
    for (enter(fromTheEnd ? rows.count() - 1 - root : root); !path.empty();) {
      if (const int node = path.back(); next[node] < graph.start[node + 1]) {
        enter(graph.upwind[next[node]++]);
      } else {
        order.rowAt.push_back(node);
        path.pop_back();
      }
    }
  order.findPositions();
  return order;
}

Renumbering numberBackwards(int nodes) {
  Renumbering order{Buffer<std::int32_t>(nodes), {}};
  std::iota(order.rowAt.rbegin(), order.rowAt.rend(), 0);
  order.positionOf = order.rowAt;
  return order;
}

} // namespace splitkit::kernels
