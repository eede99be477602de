#include "matrix/system/nodal_matrix.hpp"

#include "matrix/storage/aij_builder.hpp"
#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"

#include <numeric>

namespace splitkit {

namespace {

/// The last field of a mixed numbering also holds the rows of nodes that lack a field, as they do at a sliding wall or
/// where two ranks meet. It is a field of its own only if many nodes have it beside the others. Collective.
int fieldsOfMostNodes(MPI_Comm comm, const Fields &fields, const RowSizes &sizes) {
  const int rows = static_cast<int>(fields.nodeOfRow.size());
  std::vector<bool> isWhole(rows);
  std::array<PetscInt, 2> wholeAndLast{};
  for (int row = 0; row < rows; ++row) {
    const int field = fields.of(row), node = fields.nodeOfRow[row];
    if (field == 0) isWhole[node] = true, ++wholeAndLast[0];
    if (field == fields.count - 1 && isWhole[node] && !sizes.isDirichlet(row)) ++wholeAndLast[1];
  }
  wholeAndLast = reduced(comm, MPI_SUM, wholeAndLast);
  constexpr double many = 0.05;
  return wholeAndLast[1] > many * wholeAndLast[0] ? fields.count : fields.count - 1;
}

/// The field towards which a row diffuses most.
int likeliestField(const kernels::Csr &own, const Fields &fields, const RowSizes &sizes, int row, int size) {
  std::array<PetscReal, Fields::most> sums{};
  own.forEachEntry(row, [&](PetscInt column, PetscScalar entry) {
    sums[fields.of(column)] += PetscRealPart(entry * PetscConj(sizes.diagonal[row]));
  });
  return static_cast<int>(std::min_element(sums.begin(), sums.begin() + size) - sums.begin());
}

NodalOrder orderOfMixedNumbering(System &system) {
  const Fields &fields = system.fields();
  const RowSizes &sizes = system.sizes();
  const LocalRows rows(system.matrix());
  const kernels::Csr own = rows.own.csr();
  NodalOrder order{fieldsOfMostNodes(commOf(system.matrix()), fields, sizes), 0, kernels::Buffer<int>(own.rows)};
  kernels::Buffer<int> renumbered(own.rows, -1);
  std::vector<unsigned> taken;
  // The two parts of a complex unknown stay together.
  const int parts = order.size % 2 == 0 && system.isPaired() ? 2 : 1;
  for (int row = 0; row < own.rows; row += parts) {
    const int field =
        (fields.of(row) < order.size ? fields.of(row) : likeliestField(own, fields, sizes, row, order.size)) / parts *
        parts;
    int &node = renumbered[fields.nodeOfRow[row]];
    int chosen = node;
    if (node < 0 || (taken[node] >> field & 1U)) {
      chosen = order.nodes++;
      taken.push_back(0);
    }
    if (node < 0) node = chosen;
    taken[chosen] |= 1U << field;
    for (int part = 0; part < parts; ++part) order.placeOfRow[row + part] = chosen * order.size + field + part;
  }
  return order;
}

} // namespace

std::optional<NodalOrder> NodalOrder::of(System &system) {
  const Fields &fields = system.fields();
  MPI_Comm comm = commOf(system.matrix());
  const auto rows = static_cast<int>(system.sizes().ofRow.size());
  if (fields.count == 1) return std::nullopt;
  if (onAnyRank(comm, !fields.nodeOfRow.empty())) {
    NodalOrder order = orderOfMixedNumbering(system);
    return order.size > 1 ? std::optional(std::move(order)) : std::nullopt;
  }
  const int size = fields.nodeSize > 1 ? fields.nodeSize : fields.count;
  NodalOrder order{size, rows / size, kernels::Buffer<int>(rows)};
  std::array<int, Fields::most> seen{};
  for (int row = 0; row < rows; ++row)
    order.placeOfRow[row] = fields.nodeSize > 1 ? row : seen[fields.of(row)]++ * size + fields.of(row);
  const bool fits = rows % size == 0 && *std::max_element(seen.begin(), seen.end()) <= order.nodes;
  return onAnyRank(comm, !fits) ? std::nullopt : std::optional(std::move(order));
}

NodalMatrix::NodalMatrix(Mat aij, NodalOrder order, bool hasFields)
    : order_(std::move(order)), rowAt_(std::size_t{1} * order_.nodes * order_.size, -1) {
  MPI_Comm comm = commOf(aij);
  const LocalRows rows(aij);
  const int size = order_.size;
  const PetscInt first = countBefore(comm, order_.nodes) * size;
  std::vector<PetscInt> global(rows.own.rows + rows.foreign.columns);
  for (int row = 0; row < rows.own.rows; ++row) {
    rowAt_[order_.placeOfRow[row]] = row;
    global[row] = first + order_.placeOfRow[row];
  }
  Halo(aij, rows.ghosts()).complete(global);
  std::vector<PetscInt> ghostNodes(global.begin() + rows.own.rows, global.end());
  for (PetscInt &node : ghostNodes) node /= size;
  const Halo nodes = Halo::covering(comm, order_.nodes, ghostNodes);
  kernels::Buffer<int> nodeOfColumn;
  for (const PetscInt place : global) {
    nodeOfColumn.push_back(nodes.localIndex(place / size));
    placeOfColumn_.push_back(nodeOfColumn.back() * size + static_cast<int>(place % size));
  }

  AijBuilder builder(rows.own.nonzeros() + rows.own.nonzeros() / 4);
  std::vector<int> neighbours, lastMetBy(nodes.size(), -1);
  for (int node = 0; node < order_.nodes; ++node) {
    neighbours.assign(1, node);
    lastMetBy[node] = node;
    for (int place = node * size; place < (node + 1) * size; ++place)
      if (rowAt_[place] >= 0)
        forEachLocalEntry(rows, rowAt_[place], [&](std::ptrdiff_t column, PetscScalar) {
          const int other = nodeOfColumn[column];
          if (std::exchange(lastMetBy[other], node) != node) neighbours.push_back(other);
        });
    std::sort(neighbours.begin(), neighbours.end());
    for (int field = 0; field < size; ++field, builder.endRow())
      for (const int other : neighbours) {
        const bool isOwned = other < order_.nodes;
        AijBuilder::Block &block = isOwned ? builder.own : builder.foreign;
        const std::size_t at = block.extend(size);
        std::iota(&block.column[at], &block.column[at] + size, (isOwned ? other : nodes.globalIndex(other)) * size);
        std::fill_n(&block.value[at], size, 0);
      }
  }
  matrix_ = builder.finish(comm, hasFields ? size : 1);
  refill(aij);
}

void NodalMatrix::refill(Mat aij) {
  const LocalRows source(aij), pattern(matrix_);
  const std::shared_ptr<const RowSizes> sizes = System::of(aij)->sharedSizes();
  const WritableRows values(matrix_);
  const int size = order_.size, places = static_cast<int>(rowAt_.size());
  std::vector<PetscScalar> dense(places + pattern.foreign.columns, 0);
  for (int place = 0; place < places; ++place) {
    if (rowAt_[place] >= 0) {
      forEachLocalEntry(source, rowAt_[place],
                        [&](std::ptrdiff_t column, PetscScalar entry) { dense[placeOfColumn_[column]] = entry; });
    } else {
      const int *const ofNode = &rowAt_[place - place % size];
      dense[place] = sizes->ofRow[*std::max_element(ofNode, ofNode + size)];
    }
    for (PetscInt k = pattern.own.start[place], end = pattern.own.start[place + 1]; k < end; ++k)
      values.own[k] = std::exchange(dense[pattern.own.column[k]], 0);
    if (pattern.foreign.columns == 0) continue;
    for (PetscInt k = pattern.foreign.start[place]; k < pattern.foreign.start[place + 1]; ++k)
      values.foreign[k] = std::exchange(dense[places + pattern.foreign.column[k]], 0);
  }
}

} // namespace splitkit
