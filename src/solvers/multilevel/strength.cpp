#include "solvers/multilevel/strength.hpp"

#include "kernels/blocks/pairs.hpp"
#include "matrix/storage/fetched_rows.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <numeric>

namespace splitkit::multilevel {

bool seemsSymmetric(const kernels::Csr &own, bool isPaired) {
  constexpr PetscReal slightSkew = 0.1;
  const auto isSkewIn = [&](const auto &matrix) {
    for (int sample = 0; sample < std::min(kernels::sampledRows, matrix.rows); ++sample) {
      PetscReal difference = 0, sum = 0;
      matrix.forEachCoupling(kernels::sampledRow(own, sample) / (isPaired ? 2 : 1), [&](auto entry, auto mirror) {
        difference += roughAbs(entry - mirror);
        sum += roughAbs(entry + mirror);
      });
      if (difference > slightSkew * sum) return true;
    }
    return false;
  };
  return !kernels::withView(isPaired, isSkewIn, own);
}

namespace {

/// Takes the part of an entry that points the way of its row's diagonal entry.
class Direction {
public:
  explicit Direction(kernels::Complex diagonal) : way_(diagonal == 0.0 ? diagonal : diagonal / roughAbs(diagonal)) {}

  PetscReal operator()(PetscReal entry) const { return way_.real() * entry; }
  PetscReal operator()(kernels::Complex entry) const { return way_.real() * entry.real() + way_.imag() * entry.imag(); }

private:
  kernels::Complex way_;
};

/// Pairs each entry with its mirror image. Unlike MirroredRows it stores nothing for an entry and copies none, which
/// suits a single pass.
template <class Scalar>
class MirrorWalk {
public:
  using Part = kernels::CsrOf<Scalar>;

  /// The parts are those of `rows`, or of the complex matrix if each of its rows stands for two.
  MirrorWalk(Mat aij, const LocalRows &rows, const Part &own, const Part &foreign, int parts)
      : own_(own), foreign_(foreign), parts_(parts),
        symmetric_(!onAnyRank(commOf(aij), !seemsSymmetric(rows.own.csr(), parts == 2))),
        next_(own.start, own.start + (symmetric_ ? 0 : own.rows)),
        ghostRows_(symmetric_ ? GlobalRows() : fetchRows(aij, rows.ghosts())), firstRow_(OwnedRows(aij).first / parts) {
  }

  int rows() const { return own_.rows; }

  Direction directionOf(int row, const RowSizes &sizes) const {
    if (sizes.dominant[std::size_t{1} * row * parts_]) return Direction(0);
    return Direction(parts_ == 1 ? kernels::Complex(sizes.diagonal[row]) : kernels::Complex(own_.entry(row, row)));
  }

  /// Calls `visit(local column, a_ij, a_ji)` for the columns that are `wanted`. The rows must come in increasing order.
  template <class Wanted, class Visit>
  void forEachEntry(int row, Wanted wanted, Visit visit) {
    const PetscInt *const start = own_.start, *const column = own_.column;
    const Scalar *const value = own_.value;
    PetscInt *const next = next_.data();
    for (PetscInt k = start[row], end = symmetric_ ? start[row + 1] : 0; k < end; ++k)
      if (wanted(static_cast<int>(column[k]))) visit(static_cast<int>(column[k]), value[k], value[k]);
    for (PetscInt k = start[row], end = symmetric_ ? 0 : start[row + 1]; k < end; ++k) {
      const auto j = static_cast<int>(column[k]);
      if (!wanted(j)) continue;
      const PetscInt soon = next[column[std::min(k + 48, start[own_.rows] - 1)]];
      __builtin_prefetch(column + soon);
      __builtin_prefetch(value + soon);
      PetscInt at = next[j];
      const PetscInt last = start[j + 1];
      while (at < last && column[at] < row) ++at;
      const bool stored = at < last && column[at] == row;
      next[j] = stored ? at + 1 : at;
      visit(j, value[k], stored ? value[at] : Scalar(0));
    }
    const Part &foreign = foreign_;
    if (foreign.rows == 0) return;
    for (PetscInt k = foreign.start[row]; k < foreign.start[row + 1]; ++k) {
      const auto j = static_cast<int>(own_.rows + foreign.column[k]);
      if (wanted(j))
        visit(j, foreign.value[k], symmetric_ ? foreign.value[k] : ghostEntry(foreign.column[k], firstRow_ + row));
    }
  }

private:
  Scalar ghostEntry(PetscInt ghost, PetscInt column) const {
    if constexpr (std::is_same_v<Scalar, kernels::Complex>)
      if (parts_ == 2) return kernels::PairView(viewOf(ghostRows_)).entry(ghost, column);
    return viewOf(ghostRows_).entry(ghost, column);
  }

  const Part own_, foreign_;
  const int parts_;
  const bool symmetric_;           ///< so nearly that an entry stands for its mirror
  kernels::Buffer<PetscInt> next_; ///< in each row, the first entry that may still be asked for
  GlobalRows ghostRows_;
  PetscInt firstRow_;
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

template <class Scalar>
void coupleRows(StrengthGraph &graph, MirrorWalk<Scalar> &walk, const RowSizes &sizes, PetscReal threshold) {
  NodeCouplings all(graph.halo.size());
  int *const neighbour = all.neighbour.data();
  PetscReal *const weight = all.weight.data();
  for (int row = 0; row < walk.rows(); ++row) {
    const Direction along = walk.directionOf(row, sizes);
    int count = 0;
    PetscReal rowSum = 0, columnSum = 0;
    walk.forEachEntry(
        row, [](int) { return true; },
        [&](int column, Scalar entry, Scalar mirror) {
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

template <class Scalar>
void coupleNodes(StrengthGraph &graph, MirrorWalk<Scalar> &walk, Mat aij, const LocalRows &rows, const Nodes &nodes,
                 const RowSizes &sizes, PetscReal threshold) {
  const int parts = nodes.parts(), size = nodes.size / parts;
  const int owned = walk.rows(), columns = owned + static_cast<int>(rows.foreign.columns) / parts;
  const std::size_t modeCount = nodes.modeCount;
  kernels::Buffer<int> nodeOf(columns), unknownOf(columns), placeOf(graph.halo.size(), -1);
  for (int j = 0; j < columns; ++j) {
    const PetscInt index = j < owned ? j : rows.globalColumn[std::ptrdiff_t{parts} * (j - owned)] / parts;
    nodeOf[j] = j < owned ? j / size : graph.halo.localIndex(index / size);
    unknownOf[j] = static_cast<int>(index % size);
  }
  kernels::Buffer<PetscReal> modes = nodes.modes;
  modes.resize(columns * modeCount);
  if (modeCount > 0) Halo(aij, rows.ghosts()).complete(modes, nodes.modeCount);

  NodeCouplings all(graph.halo.size());
  for (int node = 0; node < graph.nodeCount(); ++node) {
    all.count = 0;
    all.rowSum = all.columnSum = 0;
    for (int row = node * size; row < (node + 1) * size; ++row) {
      if (sizes.dominant[std::size_t{1} * row * parts]) continue;
      const Direction along = walk.directionOf(row, sizes);
      const PetscReal *const ofRow = modes.data() + row * modeCount;
      walk.forEachEntry(
          row, [&](int column) { return modeCount > 0 || unknownOf[column] == unknownOf[row]; },
          [&](int column, Scalar entry, Scalar mirror) {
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
  const auto couple = [&](const auto &own, const auto &foreign) {
    MirrorWalk<decltype(own.entry(0, 0))> walk(aij, rows, own, foreign, nodes.parts());
    if (nodes.size == nodes.parts() && nodes.modeCount == 0)
      coupleRows(*this, walk, sizes, threshold);
    else
      coupleNodes(*this, walk, aij, rows, nodes, sizes, threshold);
  };
  if (nodes.arePaired)
    couple(kernels::ComplexRows(rows.own.csr()).csr(), kernels::ComplexRows(rows.foreign.csr()).csr());
  else
    couple(rows.own.csr(), rows.foreign.csr());
  halo.complete(heaviest);
}

} // namespace splitkit::multilevel
