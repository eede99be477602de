// MatCreateSubMatrices() takes several times as long, and for BAIJ it lists all columns on every rank.
#include "matrix/storage/fetched_rows.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <numeric>

namespace splitkit {

GlobalRows fetchRows(Mat matrix, std::vector<PetscInt> rows) {
  MPI_Comm comm = commOf(matrix);
  const LocalRows local(matrix);
  const int size = local.own.blockSize, area = size * size;
  const PetscInt first = OwnedRows(matrix).first / size;
  std::vector<PetscInt> lengths(local.own.rows / size);
  for (std::size_t i = 0; i < lengths.size(); ++i)
    for (const CsrArrays *part : {&local.own, &local.foreign})
      if (part->start) lengths[i] += part->start[i + 1] - part->start[i];

  GlobalRows fetched;
  fetched.start.assign(rows.size() + 1, 0);
  const Halo halo(comm, static_cast<PetscInt>(lengths.size()), std::move(rows));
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
  compat::RankCount partners = 0;
  const PetscMPIInt *ranks = nullptr;
  const PetscInt *offsets = nullptr, *listed = nullptr;
  SkCall(PetscSFGetRootRanks(halo.forest(), &partners, &ranks, &offsets, &listed, nullptr));
  for (int k = 0; k < partners; ++k)
    post(MPI_Irecv, fetched, fetched.start[listed[offsets[k]]], fetched.start[listed[offsets[k + 1] - 1] + 1],
         ranks[k]);

  SkCall(PetscSFGetLeafRanks(halo.forest(), &partners, &ranks, &offsets, &listed));
  std::vector<GlobalRows> sent(partners);
  for (int k = 0; k < partners; ++k) {
    std::size_t count = 0, filled = 0;
    for (PetscInt at = offsets[k]; at < offsets[k + 1]; ++at) count += lengths[listed[at]];
    sent[k].column.resize(count);
    sent[k].value.resize(count * area);
    for (PetscInt at = offsets[k]; at < offsets[k + 1]; ++at)
      local.forEachBlock(listed[at], first, [&](PetscInt column, const PetscScalar *block) {
        sent[k].column[filled] = column;
        copyBlock(block, area, &sent[k].value[filled++ * area]);
      });
    post(MPI_Isend, sent[k], 0, count, ranks[k]);
  }
  SkCallMPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  return fetched;
}

} // namespace splitkit
