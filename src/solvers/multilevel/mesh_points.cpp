#include "solvers/multilevel/mesh_points.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/node_rows.hpp"
#include "solvers/multilevel/nodes.hpp"
#include "support/collective.hpp"

#include <numeric>

namespace splitkit::multilevel {

namespace {

/// Disjoint sets of rows, each named by its first.
class RowSets {
public:
  explicit RowSets(int rows) : earlier_(rows) { std::iota(earlier_.begin(), earlier_.end(), 0); }

  int firstOf(int row) {
    while (earlier_[row] != row) row = earlier_[row] = earlier_[earlier_[row]];
    return row;
  }

  void join(int a, int b) {
    a = firstOf(a), b = firstOf(b);
    earlier_[std::max(a, b)] = std::min(a, b);
  }

private:
  kernels::Buffer<int> earlier_;
};

/// Across a face, the penalty draws an unknown most to its twin, and both ways, as upwinding does not.
void joinTwins(const kernels::NodeRows &elements, const RowSizes &sizes, RowSets &sets) {
  constexpr PetscReal leastPull = 0.12;
  const std::size_t size = elements.size;
  std::vector<PetscReal> pull(size * size), ofRow(size), ofColumn(size);
  for (int element = 0; element < elements.count(); ++element) {
    const kernels::NodeRows::Row row = elements[element];
    for (int face = 0; face < row.count && row.neighbour(face) < element; ++face) {
      const int other = row.neighbour(face);
      const kernels::NodeRows::Row mirror = elements[other];
      int back = 0;
      while (back < mirror.count && mirror.neighbour(back) != element) ++back;
      if (back == mirror.count) continue;
      std::fill(ofRow.begin(), ofRow.end(), leastPull * leastPull);
      ofColumn = ofRow;
      const auto share = [&](PetscScalar entry, std::size_t of) {
        return sizes.diagonal[of] != 0.0 ? std::max(-PetscRealPart(entry / sizes.diagonal[of]), 0.0) : 0;
      };
      for (int i = 0; i < elements.size; ++i)
        for (int j = 0; j < elements.size; ++j) {
          const PetscReal both = pull[i * size + j] =
              share(row.at(face, i, j), element * size + i) * share(mirror.at(back, j, i), other * size + j);
          ofRow[i] = std::max(ofRow[i], both);
          ofColumn[j] = std::max(ofColumn[j], both);
        }
      for (int i = 0; i < elements.size; ++i)
        for (int j = 0; j < elements.size; ++j)
          if (pull[i * size + j] == ofRow[i] && ofRow[i] == ofColumn[j])
            sets.join(element * elements.size + i, other * elements.size + j);
    }
  }
}

} // namespace

std::optional<kernels::Buffer<int>> meshPointsOf(System &system) {
  MPI_Comm comm = commOf(system.matrix());
  const int size = system.fields().nodeSize;
  if (size < 3 || hasSeparateFields(system)) return std::nullopt;
  const LocalRows rows(system.matrix());
  const kernels::Csr own = rows.own.csr();
  if (onAnyRank(comm, !kernels::hasDenseBlocks(own, size))) return std::nullopt;
  RowSets sets(own.rows);
  joinTwins({own, size}, system.sizes(), sets);

  kernels::Buffer<int> point(own.rows), members;
  for (int row = 0; row < own.rows; ++row) {
    const int first = sets.firstOf(row);
    if (first == row) members.push_back(0);
    ++members[point[row] = first == row ? static_cast<int>(members.size()) - 1 : point[first]];
  }
  // Fields that react strongly get this far too, but each of them runs together into one set.
  constexpr int mostAtPoint = 100;
  constexpr double slowestShrinking = 0.7;
  const bool runsTogether = std::any_of(members.begin(), members.end(), [](int count) { return count > mostAtPoint; });
  const auto totals =
      reduced(comm, MPI_SUM, std::array{1.0 * members.size(), 1.0 * own.rows, runsTogether ? 1.0 : 0.0});
  if (totals[0] > slowestShrinking * totals[1] || totals[2] > 0) return std::nullopt;
  return point;
}

} // namespace splitkit::multilevel
