#include "solvers/direct/interface.hpp"

#include "matrix/storage/aij.hpp"
#include "support/matrices.hpp"

#include <numeric>

namespace splitkit::direct {

Interface::Interface(Mat aij) : matrix_(aij) {
  const LocalRows local(aij);
  const Halo halo(aij, local.ghosts());
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  const int n = own.rows;
  const double order = orderOf(aij), dense = 10 * storedEntriesOf(aij) / order + 2 * std::sqrt(order);
  std::vector<int> isDense(halo.size());
  for (int i = 0; i < n; ++i) isDense[i] = own.length(i) + foreign.length(i) > dense;
  halo.complete(isDense);
  isMember_ = isDense;
  for (int i = 0; i < n; ++i)
    foreign.forEachEntry(i, [&](PetscInt j, PetscScalar) {
      if (!isDense[i] && !isDense[n + j]) isMember_[local.globalColumn[j] > halo.first() ? i : n + j] = 1;
    });
  halo.combine(isMember_, MPI_MAX);
  halo.complete(isMember_);

  const double members = std::accumulate(isMember_.begin(), isMember_.end(), 0.0);
  const auto [allMembers, blockEntries] = reduced(halo.comm(), MPI_SUM, std::array{members, members * members});
  blockEntries_ = blockEntries;
  // On a mesh in space the factors have some ten times n^(4/3) entries. A partition that ignores the mesh gives n².
  isThin_ = allMembers <= order / 2 && blockEntries <= 4 * storedEntriesOf(aij) * std::cbrt(order);
}

void Interface::fill() {
  const LocalRows local(matrix_);
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  MPI_Comm comm = commOf(matrix_);
  const int n = own.rows;
  const Ranges ranges = Ranges::ofRows(matrix_);
  const PetscInt first = ranges.first();
  std::vector<EntryList> toRank(ranges.ranks());
  std::vector<PetscInt> touching;
  crossEntries_.clear();
  for (int i = 0; i < n; ++i)
    foreign.forEachEntry(i, [&](PetscInt j, PetscScalar value) {
      const Entry entry{first + i, local.globalColumn[j], value};
      if (!isMember_[i])
        touching.push_back(entry.column);
      else
        (isMember_[n + j] ? crossEntries_ : toRank[ranges.ownerOf(entry.column)]).push_back(entry);
    });
  // They arrive sorted by rows, and each row by columns.
  const EntryList arrivals = exchanged(comm, std::move(toRank));
  for (const Entry &entry : arrivals) touching.push_back(entry.row);
  unknowns_ = Halo::covering(comm, n, std::move(touching));
  isKept_.assign(isMember_.begin(), isMember_.begin() + n);
  isKept_.resize(unknowns_.size(), true);

  part_.allocate(unknowns_.size(), own.entries() + foreign.entries() + arrivals.size());
  PetscInt count = 0;
  const auto append = [&](PetscInt column, PetscScalar value) {
    part_.column[count] = column;
    part_.value[count++] = value;
  };
  auto arrival = arrivals.begin();
  for (int i = 0; i < unknowns_.size(); part_.start[++i] = count) {
    if (i < n) own.forEachEntry(i, append);
    if (i < n && !isMember_[i])
      foreign.forEachEntry(
          i, [&](PetscInt j, PetscScalar value) { append(unknowns_.localIndex(local.globalColumn[j]), value); });
    for (; arrival != arrivals.end() && arrival->row == unknowns_.globalIndex(i); ++arrival)
      append(arrival->column - first, arrival->value);
  }
}

} // namespace splitkit::direct
