#include "solvers/direct/sent_entries.hpp"

#include "matrix/storage/aij_builder.hpp"
#include "support/collective.hpp"

#include <algorithm>
#include <numeric>

namespace splitkit::direct {

EntryList exchanged(MPI_Comm comm, std::vector<EntryList> toRank) {
  const int ranks = rankCount(comm);
  std::vector<int> sent(ranks), received(ranks);
  for (int rank = 0; rank < ranks; ++rank) sent[rank] = static_cast<int>(toRank[rank].size());
  SkCallMPI(MPI_Alltoall(sent.data(), 1, MPI_INT, received.data(), 1, MPI_INT, comm));
  EntryList arrivals(std::accumulate(received.begin(), received.end(), std::size_t{0}));

  MPI_Datatype entry = MPI_DATATYPE_NULL;
  SkCallMPI(MPI_Type_contiguous(sizeof(Entry), MPI_BYTE, &entry));
  SkCallMPI(MPI_Type_commit(&entry));
  const PetscMPIInt tag = query(PetscCommGetNewTag, comm);
  std::vector<MPI_Request> requests;
  Entry *place = arrivals.data();
  for (int rank = 0; rank < ranks; place += received[rank++]) {
    if (received[rank] > 0)
      SkCallMPI(MPI_Irecv(place, received[rank], entry, rank, tag, comm, &requests.emplace_back()));
    if (sent[rank] > 0)
      SkCallMPI(MPI_Isend(toRank[rank].data(), sent[rank], entry, rank, tag, comm, &requests.emplace_back()));
  }
  SkCallMPI(MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE));
  SkCallMPI(MPI_Type_free(&entry));
  return arrivals;
}

// The entries come in runs of one row with increasing columns, so a row is made by merging a few runs.
Owned<Mat> summed(MPI_Comm comm, const EntryList &entries, PetscInt first, PetscInt end) {
  using Run = std::pair<const Entry *, const Entry *>;
  std::vector<std::vector<Run>> runsOfRow(end - first);
  for (const Entry *next = entries.data(), *const last = next + entries.size(); next < last;) {
    const Entry *const begin = next++;
    while (next < last && next->row == begin->row && next->column > next[-1].column) ++next;
    runsOfRow[begin->row - first].emplace_back(begin, next);
  }
  AijBuilder builder(entries.size());
  EntryList row, merged;
  for (const std::vector<Run> &runs : runsOfRow) {
    row.clear();
    for (const auto &[begin, last] : runs) {
      merged.resize(row.size() + (last - begin));
      std::merge(row.begin(), row.end(), begin, last, merged.begin(),
                 [](const Entry &a, const Entry &b) { return a.column < b.column; });
      row.swap(merged);
    }
    for (std::size_t k = 0; k < row.size();) {
      const PetscInt column = row[k].column;
      PetscScalar sum = 0;
      for (; k < row.size() && row[k].column == column; ++k) sum += row[k].value;
      const bool isOwn = column >= first && column < end;
      AijBuilder::Block &block = isOwn ? builder.own : builder.foreign;
      const std::size_t at = block.extend(1);
      block.column[at] = isOwn ? column - first : column;
      block.value[at] = sum;
    }
    builder.endRow();
  }
  return builder.finish(comm, 1);
}

} // namespace splitkit::direct
