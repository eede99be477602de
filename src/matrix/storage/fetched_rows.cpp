// MatCreateSubMatrices() takes several times as long, and for BAIJ it lists all columns on every rank.
#include "matrix/storage/fetched_rows.hpp"

#include "matrix/storage/halo.hpp"

#include <numeric>
#include <span>

namespace splitkit {

std::vector<PetscInt> rowLengths(const LocalRows &local) {
  std::vector<PetscInt> lengths(local.own.rows / local.own.blockSize);
  for (std::size_t i = 0; i < lengths.size(); ++i)
    for (const CsrArrays *part : {&local.own, &local.foreign})
      if (part->start) lengths[i] += part->start[i + 1] - part->start[i];
  return lengths;
}

GlobalRows fetchRows(Mat matrix, std::vector<PetscInt> rows) {
  MPI_Comm comm = commOf(matrix);
  const LocalRows local(matrix);
  const int size = local.own.blockSize, area = size * size;
  const PetscInt firstColumn = Ranges::ofColumns(matrix).first() / size;
  const std::vector<PetscInt> lengths = rowLengths(local);

  GlobalRows fetched;
  fetched.start.assign(rows.size() + 1, 0);
  const Halo halo(Ranges::ofRows(matrix, size), std::move(rows));
  if (!halo.forest()) return fetched;
  halo.toGhosts(lengths.data(), fetched.start.data() + 1);
  std::partial_sum(fetched.start.begin(), fetched.start.end(), fetched.start.begin());
  fetched.column.resize(fetched.start.back());
  fetched.value.resize(fetched.column.size() * area);

  PetscMPIInt tag = 0;
  SkCall(PetscCommGetNewTag(comm, &tag));
  std::vector<MPI_Request> requests;
  const auto post = [&](auto transfer, GlobalRows &rowsAtHand, std::size_t begin, std::size_t end, int rank) {
    const auto count = static_cast<int>(end - begin);
    SkCallMPI(transfer(rowsAtHand.column.data() + begin, count, MPIU_INT, rank, tag, comm, &requests.emplace_back()));
    SkCallMPI(transfer(rowsAtHand.value.data() + begin * area, count * area, MPIU_SCALAR, rank, tag, comm,
                       &requests.emplace_back()));
  };
  const StarForest::Partners &owners = halo.forest()->ghosts(), &readers = halo.forest()->owned();
  for (std::size_t k = 0; k < owners.ranks.size(); ++k)
    post(MPI_Irecv, fetched, fetched.start[owners.start[k]], fetched.start[owners.start[k + 1]], owners.ranks[k]);

  std::vector<GlobalRows> sent(readers.ranks.size());
  for (std::size_t k = 0; k < sent.size(); ++k) {
    const std::span listed(readers.index.begin() + readers.start[k], readers.index.begin() + readers.start[k + 1]);
    std::size_t count = 0, filled = 0;
    for (const PetscInt row : listed) count += lengths[row];
    sent[k].column.resize(count);
    sent[k].value.resize(count * area);
    for (const PetscInt row : listed)
      local.forEachBlock(row, firstColumn, [&](PetscInt column, const PetscScalar *block) {
        sent[k].column[filled] = column;
        copyBlock(block, area, &sent[k].value[filled++ * area]);
      });
    post(MPI_Isend, sent[k], 0, count, readers.ranks[k]);
  }
  SkCallMPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  return fetched;
}

} // namespace splitkit
