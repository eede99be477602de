#include "matrix/order/block_partition.hpp"

#include "matrix/storage/owned_rows.hpp"
#include "support/indices.hpp"

#include <algorithm>

namespace splitkit {

namespace {

/// For each owned row, the sum of the values that any rank has listed for it.
std::vector<PetscInt> summedAtOwners(const Halo &listed, const std::vector<PetscInt> &values) {
  std::vector<PetscInt> sums(listed.owned(), 0);
  listed.toOwners(values.data(), sums.data(), MPI_SUM);
  return sums;
}

void refuseTogether(MPI_Comm comm, const std::string &source, const std::optional<std::string> &trouble) {
  if (const auto message = firstMessage(comm, trouble))
    SkRaise(comm, PETSC_ERR_ARG_WRONG, "The blocks from %s do not partition the rows: %s. Put every row in exactly one",
            source.c_str(), message->c_str());
}

} // namespace

BlockPartition::BlockPartition(Mat aij) : firstRow_(OwnedRows(aij).first), rows_(OwnedRows(aij).total) {}

BlockPartition BlockPartition::ofSize(Mat aij, PetscInt size, const std::string &source) {
  BlockPartition partition(aij);
  SkCheck(partition.rows_ % size == 0, commOf(aij), PETSC_ERR_ARG_SIZ,
          "Blocks of %" PetscInt_FMT " rows, from %s, do not add up to the %" PetscInt_FMT
          " rows of the matrix: give a size that divides it, or list the sizes",
          size, source.c_str(), partition.rows_);
  partition.size_ = partition.largest_ = size;
  partition.count_ = partition.rows_ / size;
  return partition;
}

BlockPartition BlockPartition::ofSizes(Mat aij, const std::vector<PetscInt> &sizes, const std::string &source) {
  if (sizes.size() == 1) return ofSize(aij, sizes[0], source);
  BlockPartition partition(aij);
  double total = 0; // an integer could overflow
  for (const PetscInt size : sizes) total += size;
  SkCheck(total == partition.rows_, commOf(aij), PETSC_ERR_ARG_SIZ,
          "The block sizes of %s add up to %.0f, and the matrix has %" PetscInt_FMT
          " rows: list sizes that add up to that",
          source.c_str(), total, partition.rows_);
  partition.starts_ = {0};
  for (const PetscInt size : sizes) partition.starts_.push_back(partition.starts_.back() + size);
  partition.count_ = static_cast<PetscInt>(sizes.size());
  partition.largest_ = *std::max_element(sizes.begin(), sizes.end());
  return partition;
}

BlockPartition BlockPartition::ofSets(Mat aij, const std::vector<Owned<IS>> &sets, const std::string &source) {
  MPI_Comm comm = commOf(aij);
  BlockPartition partition(aij);
  std::vector<PetscInt> listedRows, listedBlocks;
  std::optional<std::string> trouble;
  for (const Owned<IS> &set : sets) {
    const std::vector<PetscInt> indices = indicesOf(set);
    const PetscInt size = reduced(comm, MPI_SUM, static_cast<PetscInt>(indices.size()));
    if (size == 0) trouble = format("block %" PetscInt_FMT " is empty", partition.count_);
    for (const PetscInt row : indices)
      if (row < 0 || row >= partition.rows_) trouble = format("the matrix has no row %" PetscInt_FMT, row);
    listedRows.insert(listedRows.end(), indices.begin(), indices.end());
    listedBlocks.resize(listedRows.size(), partition.count_++);
    partition.largest_ = std::max(partition.largest_, size);
  }
  refuseTogether(comm, source, trouble);

  const Halo listed(aij, listedRows);
  const std::vector<PetscInt> times = summedAtOwners(listed, std::vector<PetscInt>(listedRows.size(), 1));
  const auto wrong = std::find_if(times.begin(), times.end(), [](PetscInt count) { return count != 1; });
  if (wrong != times.end())
    trouble = format("row %" PetscInt_FMT " is listed %" PetscInt_FMT " times",
                     partition.firstRow_ + static_cast<PetscInt>(wrong - times.begin()), *wrong);
  refuseTogether(comm, source, trouble);
  partition.blockOfRow_ = summedAtOwners(listed, listedBlocks);
  return partition;
}

PetscInt BlockPartition::startFrom(PetscInt row) const {
  return size_ > 0 ? row + (size_ - row % size_) % size_ : *std::lower_bound(starts_.begin(), starts_.end(), row);
}

PetscInt BlockPartition::blockOf(int localRow) const {
  const PetscInt row = firstRow_ + localRow;
  if (size_ > 0) return row / size_;
  if (starts_.empty()) return blockOfRow_[localRow];
  return static_cast<PetscInt>(std::upper_bound(starts_.begin(), starts_.end(), row) - starts_.begin()) - 1;
}

RowOrder BlockPartition::order(const MirroredRows &rows, bool multicolour) const {
  if (size_ == 1) return multicolour ? colourRows(rows) : RowOrder::natural(rows);
  RowOrder natural;
  natural.key.resize(rows.columns());
  for (int i = 0; i < rows.rows(); ++i) natural.key[i] = blockOf(i);
  rows.halo().complete(natural.key);
  return multicolour ? colourBlocks(rows, natural) : natural;
}

RowOrder BlockPartition::colourBlocks(const MirroredRows &rows, const RowOrder &natural) const {
  // The graph of the blocks is a matrix with a row for each, and one triangle is enough to define it.
  std::vector<PetscInt> from, to;
  rows.forEachBlock([&](const RowBlock &block) {
    block.forEach([&](int i, int k) {
      const PetscInt own = natural.key[i], other = natural.key[block.column[k]];
      if (other > own || (!from.empty() && from.back() == own && to.back() == other)) return;
      from.push_back(own);
      to.push_back(other);
    });
  });
  Owned<Mat> graph;
  SkCall(MatCreate(commOf(rows.matrix()), graph.out()));
  SkCall(MatSetSizes(graph, PETSC_DECIDE, PETSC_DECIDE, count_, count_));
  SkCall(MatSetType(graph, MATAIJ));
  SkCall(MatSetPreallocationCOO(graph, static_cast<PetscCount>(from.size()), from.data(), to.data()));
  SkCall(MatSetValuesCOO(graph, std::vector<PetscScalar>(from.size(), 1).data(), INSERT_VALUES));

  const RowOrder ofBlocks = colourRows(MirroredRows(graph));
  RowOrder order;
  order.colours = ofBlocks.colours;
  order.key.resize(rows.columns());
  Halo(graph, {natural.key.begin(), natural.key.end()}).toGhosts(ofBlocks.key.data(), order.key.data());
  return order;
}

Owned<IS> rowsWithKey(const MirroredRows &rows, const RowOrder &order, PetscInt key) {
  std::vector<PetscInt> indices;
  for (int i = 0; i < rows.rows(); ++i)
    if (order.key[i] == key) indices.push_back(rows.globalIndex(i));
  Owned<IS> set;
  SkCall(ISCreateGeneral(commOf(rows.matrix()), static_cast<PetscInt>(indices.size()), indices.data(),
                         PETSC_COPY_VALUES, set.out()));
  return set;
}

} // namespace splitkit
