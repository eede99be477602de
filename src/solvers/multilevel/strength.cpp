#include "solvers/multilevel/strength.hpp"

#include "matrix/storage/fetched_rows.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <numeric>

namespace splitkit::multilevel {

bool seemsSymmetric(const kernels::Csr &own) {
  constexpr PetscReal slightSkew = 0.1;
  bool isSkew = false;
  for (int sample = 0; sample < std::min(kernels::sampledRows, own.rows); ++sample) {
    PetscReal difference = 0, sum = 0;
    own.forEachCoupling(kernels::sampledRow(own, sample), [&](PetscScalar entry, PetscScalar mirror) {
      difference += roughAbs(entry - mirror);
      sum += roughAbs(entry + mirror);
    });
    isSkew = isSkew || difference > slightSkew * sum;
  }
  return !isSkew;
}

namespace {

/// Pairs each entry with its mirror image. Unlike MirroredRows it stores nothing for an entry and copies none, which
/// suits a single pass.
class MirrorWalk {
public:
  MirrorWalk(Mat aij, const LocalRows &rows)
      : rows_(rows), symmetric_(!onAnyRank(commOf(aij), !seemsSymmetric(rows.own.csr()))),
        next_(rows.own.start, rows.own.start + (symmetric_ ? 0 : rows.own.rows)),
        ghostRows_(symmetric_ ? GlobalRows() : fetchRows(aij, rows.ghosts())), firstRow_(OwnedRows(aij).first) {}

  /// Calls `visit(local column, a_ij, a_ji)` for the columns that are `wanted`. The rows must come in increasing order.
  template <class Wanted, class Visit>
  void forEachEntry(int row, Wanted wanted, Visit visit) {
    const PetscInt *const start = rows_.own.start, *const column = rows_.own.column;
    const PetscScalar *const value = rows_.own.value;
    PetscInt *const next = next_.data();
    for (PetscInt k = start[row], end = symmetric_ ? start[row + 1] : 0; k < end; ++k)
      if (wanted(static_cast<int>(column[k]))) visit(static_cast<int>(column[k]), value[k], value[k]);
    for (PetscInt k = start[row], end = symmetric_ ? 0 : start[row + 1]; k < end; ++k) {
      const auto j = static_cast<int>(column[k]);
      if (!wanted(j)) continue;
      const PetscInt soon = next[column[std::min(k + 48, start[rows_.own.rows] - 1)]];
      __builtin_prefetch(column + soon);
      __builtin_prefetch(value + soon);
      PetscInt at = next[j];
      const PetscInt last = start[j + 1];
      while (at < last && column[at] < row) ++at;
      const bool stored = at < last && column[at] == row;
      next[j] = stored ? at + 1 : at;
      visit(j, value[k], stored ? value[at] : PetscScalar(0));
    }
    const CsrArrays &foreign = rows_.foreign;
    if (foreign.rows == 0) return;
    for (PetscInt k = foreign.start[row]; k < foreign.start[row + 1]; ++k) {
      const auto j = static_cast<int>(rows_.own.rows + foreign.column[k]);
      if (wanted(j))
        visit(j, foreign.value[k],
              symmetric_ ? foreign.value[k] : viewOf(ghostRows_).entry(foreign.column[k], firstRow_ + row));
    }
  }

private:
  const LocalRows &rows_;
  const bool symmetric_;           ///< so nearly that an entry stands for its mirror
  kernels::Buffer<PetscInt> next_; ///< in each row, the first entry that may still be asked for
  GlobalRows ghostRows_;
  PetscInt firstRow_;
};

/// Takes the part of an entry that points the way of its row's diagonal entry.
class Direction {
public:
  explicit Direction(PetscScalar diagonal) {
    const PetscReal size = roughAbs(diagonal);
    if (size == 0) return;
    real_ = PetscRealPart(diagonal) / size;
    imaginary_ = PetscImaginaryPart(diagonal) / size;
  }

  PetscReal operator()(PetscScalar entry) const {
    if constexpr (PetscDefined(USE_COMPLEX))
      return real_ * PetscRealPart(entry) + imaginary_ * PetscImaginaryPart(entry);
    return real_ * PetscRealPart(entry);
  }

private:
  PetscReal real_ = 0, imaginary_ = 0;
};

/// All couplings of one node, its own included.
struct NodeCouplings {
  explicit NodeCouplings(int nodes) : neighbour(nodes + 1), weight(nodes + 1) {}

  kernels::Buffer<int> neighbour;
  kernels::Buffer<PetscReal> weight;
  int count = 0;
  PetscReal rowSum = 0, columnSum = 0;
};

void appendStrong(StrengthGraph &graph, int node, const NodeCouplings &all, PetscReal threshold) {
  const PetscReal *const weights = all.weight.data();
  const int *const neighbours = all.neighbour.data();
  PetscReal heaviest = 0;
  for (int k = 0; k < all.count; ++k) heaviest = std::max(heaviest, weights[k]);
  PetscInt end = graph.start[node];
  const PetscReal unit = PetscIsNormalReal(heaviest) ? 1 / heaviest : 0, least = std::max(threshold, 1e-6);
  int *const neighbour = graph.neighbour.data();
  float *const weight = graph.weight.data();
  for (int k = 0; k < all.count; ++k) {
    const PetscReal share = weights[k] * unit;
    neighbour[end] = neighbours[k];
    weight[end] = static_cast<float>(share);
    end += share >= least ? 1 : 0;
  }
  graph.start[node + 1] = end;
  graph.heaviest[node] = heaviest;
  // Convection cancels in the rows or in the columns, according to its form. Rounding must not pass for an excess.
  const PetscReal excess = 2 * std::min(all.rowSum, all.columnSum) * unit;
  graph.diagonalExcess[node] = excess > 1e-5 ? static_cast<float>(std::min(excess, 1e6)) : 0;
}

void coupleRows(StrengthGraph &graph, Mat aij, const LocalRows &rows, const RowSizes &sizes, PetscReal threshold) {
  MirrorWalk walk(aij, rows);
  NodeCouplings all(graph.halo.size());
  int *const neighbour = all.neighbour.data();
  PetscReal *const weight = all.weight.data();
  const kernels::Csr own = rows.own.csr();
  for (int row = 0; row < own.rows; ++row) {
    const Direction along(sizes.dominant[row] ? PetscScalar(0) : sizes.diagonal[row]);
    int count = 0;
    PetscReal rowSum = 0, columnSum = 0;
    walk.forEachEntry(
        row, [](int) { return true; },
        [&](int column, PetscScalar entry, PetscScalar mirror) {
          const PetscReal out = along(entry), in = along(mirror);
          neighbour[count] = column;
          weight[count++] = -(out + in);
          rowSum += out;
          columnSum += in;
        });
    all.count = count;
    all.rowSum = rowSum;
    all.columnSum = columnSum;
    appendStrong(graph, row, all, threshold);
  }
}

void coupleNodes(StrengthGraph &graph, Mat aij, const LocalRows &rows, const Nodes &nodes, const RowSizes &sizes,
                 PetscReal threshold) {
  const int owned = static_cast<int>(rows.own.rows), columns = owned + static_cast<int>(rows.foreign.columns);
  const std::size_t modeCount = nodes.modeCount;
  kernels::Buffer<int> nodeOf(columns), unknownOf(columns), placeOf(graph.halo.size(), -1);
  for (int j = 0; j < columns; ++j) {
    const PetscInt index = j < owned ? j : rows.globalColumn[j - owned];
    nodeOf[j] = j < owned ? j / nodes.size : graph.halo.localIndex(index / nodes.size);
    unknownOf[j] = static_cast<int>(index % nodes.size);
  }
  kernels::Buffer<PetscReal> modes = nodes.modes;
  modes.resize(columns * modeCount);
  if (modeCount > 0) Halo(aij, rows.ghosts()).complete(modes, nodes.modeCount);

  MirrorWalk walk(aij, rows);
  NodeCouplings all(graph.halo.size());
  for (int node = 0; node < graph.nodeCount(); ++node) {
    all.count = 0;
    all.rowSum = all.columnSum = 0;
    for (int row = node * nodes.size; row < (node + 1) * nodes.size; ++row) {
      if (sizes.dominant[row]) continue;
      const Direction along(sizes.diagonal[row]);
      const PetscReal *const ofRow = modes.data() + row * modeCount;
      walk.forEachEntry(
          row, [&](int column) { return modeCount > 0 || unknownOf[column] == unknownOf[row]; },
          [&](int column, PetscScalar entry, PetscScalar mirror) {
            const PetscReal overlap =
                modeCount > 0 ? std::inner_product(ofRow, ofRow + modeCount, &modes[column * modeCount], 0.0) : 1;
            const PetscReal out = overlap * along(entry), in = overlap * along(mirror);
            all.rowSum += out;
            all.columnSum += in;
            if (nodeOf[column] == node) return;
            int &place = placeOf[nodeOf[column]];
            if (place < 0) {
              place = all.count++;
              all.neighbour[place] = nodeOf[column];
              all.weight[place] = 0;
            }
            all.weight[place] -= out + in;
          });
    }
    for (int k = 0; k < all.count; ++k) placeOf[all.neighbour[k]] = -1;
    appendStrong(graph, node, all, threshold);
  }
}

} // namespace

StrengthGraph::StrengthGraph(Mat aij, const Nodes &nodes, const RowSizes &sizes, PetscReal threshold)
    : halo(Halo::ofNodes(aij, nodes.size)), thresholdSquared(threshold * threshold) {
  const LocalRows rows(aij);

  // Pages that are never written are never mapped.
  const std::size_t room = std::size_t{1} + rows.own.nonzeros() + rows.foreign.nonzeros();
  start.assign(nodeCount() + 1, 0);
  neighbour.resize(room);
  weight.resize(room);
  diagonalExcess.resize(nodeCount());
  heaviest.resize(halo.size());
  if (nodes.size == 1 && nodes.modeCount == 0)
    coupleRows(*this, aij, rows, sizes, threshold);
  else
    coupleNodes(*this, aij, rows, nodes, sizes, threshold);
  halo.complete(heaviest);
}

} // namespace splitkit::multilevel
