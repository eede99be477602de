#include "matrix/storage/sparse_accumulator.hpp"

namespace splitkit {

AccumulatedMatrix::AccumulatedMatrix(const Halo &columns, int spare, std::size_t expectedEntries)
    : columns_(columns), ghosts_(columns.ghosts()), builder_(expectedEntries) {
  ghosts_.resize(ghosts_.size() + spare);
  sum.resize(columns.size() + spare);
  for (int k = 0; k < spare; ++k) sum.neverList(columns.size() + k);
}

kernels::Buffer<int> AccumulatedMatrix::numberColumns(const std::vector<PetscInt> &global) {
  const auto isNew = [&](PetscInt column) {
    return !columns_.owns(column) && !std::binary_search(columns_.ghosts().begin(), columns_.ghosts().end(), column);
  };
  std::vector<PetscInt> further;
  std::copy_if(global.begin(), global.end(), std::back_inserter(further), isNew);
  sortUnique(further);
  const int firstNew = columns_.owned() + static_cast<int>(ghosts_.size());
  ghosts_.insert(ghosts_.end(), further.begin(), further.end());
  sum.resize(firstNew + further.size());
  kernels::Buffer<int> local(global.size());
  std::transform(global.begin(), global.end(), local.begin(), [&](PetscInt column) {
    return isNew(column) ? firstNew + positionIn(further, column) : columns_.localIndex(column);
  });
  return local;
}

void AccumulatedMatrix::appendRow() {
  AijBuilder::Block &own = builder_.own, &foreign = builder_.foreign;
  sum.add<true>(own.start.size() - 1, 0);
  const int owned = columns_.owned();
  int *const begin = sum.begin(), *const end = sum.end();
  int *const ghosts = ghosts_.empty() ? end : std::partition(begin, end, [=](int column) { return column < owned; });
  std::sort(ghosts, end, [&](int a, int b) { return ghosts_[a - owned] < ghosts_[b - owned]; });
  std::size_t at = foreign.extend(end - ghosts);
  for (const int *column = ghosts; column != end; ++column, ++at) {
    foreignColumns_.push_back(*column);
    foreign.column[at] = ghosts_[*column - owned];
    foreign.value[at] = sum.take(*column);
  }
  at = own.extend(ghosts - begin);
  kernels::forEachRank(begin, static_cast<int>(ghosts - begin), [&](int k, int rank) {
    own.column[at + rank] = begin[k];
    own.value[at + rank] = sum.take(begin[k]);
  });
  builder_.endRow();
}

void AccumulatedMatrix::appendShiftedRow(int shift) {
  AijBuilder::Block &own = builder_.own;
  const PetscInt model = own.start.rbegin()[shift], count = own.start.rbegin()[shift - 1] - model;
  const std::size_t first = own.extend(count);
  PetscInt *const column = own.column.data();
  PetscScalar *const value = own.value.data();
  for (PetscInt k = 0; k < count; ++k) value[first + k] = sum.take(column[first + k] = column[model + k] + shift);
  builder_.endRow();
}

} // namespace splitkit
