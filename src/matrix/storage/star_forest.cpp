#include "matrix/storage/star_forest.hpp"

#include <cstring>
#include <map>
#include <numeric>

namespace splitkit {

StarForest::Channel::Channel(MPI_Comm given) : rank(rankIn(given)) { SkCall(PetscCommDuplicate(given, &comm, &tag)); }

StarForest::Channel::~Channel() { static_cast<void>(PetscCommDestroy(&comm)); }

StarForest::StarForest(const Ranges &ranges, const std::vector<PetscInt> &ghosts)
    : channel_(std::make_shared<Channel>(ranges.comm)) {
  std::vector<int> ownerOf(ghosts.size());
  for (std::size_t k = 0, owner = 0; k < ghosts.size(); ++k) {
    if (ghosts[k] < ranges.starts[owner] || ghosts[k] >= ranges.starts[owner + 1]) owner = ranges.ownerOf(ghosts[k]);
    SkCheck(owner < ranges.starts.size() - 1, PETSC_COMM_SELF, PETSC_ERR_PLIB, "No rank owns index %" PetscInt_FMT,
            ghosts[k]);
    ownerOf[k] = static_cast<int>(owner);
  }
  ghosts_.index.resize(ghosts.size());
  std::iota(ghosts_.index.begin(), ghosts_.index.end(), 0);
  if (!std::ranges::is_sorted(ownerOf))
    std::ranges::stable_sort(ghosts_.index, {}, [&](PetscInt ghost) { return ownerOf[ghost]; });
  noteOrder(ghosts_);

  std::vector<PetscInt> offsets;
  for (const PetscInt ghost : ghosts_.index) {
    if (ghosts_.ranks.empty() || ghosts_.ranks.back() != ownerOf[ghost]) {
      ghosts_.ranks.push_back(ownerOf[ghost]);
      ghosts_.start.push_back(0);
    }
    offsets.push_back(ghosts[ghost] - ranges.starts[ownerOf[ghost]]);
    ghosts_.start.back() = std::ssize(offsets);
  }
  tellOwners(offsets);
}

// The nonblocking consensus of Hoefler, Siebert and Lumsdaine: a rank enters a barrier once its own lists have been
// received, and takes those of others until the barrier ends.
void StarForest::tellOwners(const std::vector<PetscInt> &offsets) {
  MPI_Comm comm = channel_->comm;
  int tag = 0;
  SkCall(PetscCommGetNewTag(comm, &tag));
  std::map<int, std::vector<PetscInt>> lists;
  std::vector<MPI_Request> sends;
  for (std::size_t k = 0; k < ghosts_.ranks.size(); ++k) {
    const PetscInt *const list = offsets.data() + ghosts_.start[k];
    const auto count = static_cast<int>(ghosts_.start[k + 1] - ghosts_.start[k]);
    if (ghosts_.ranks[k] == channel_->rank)
      lists[channel_->rank].assign(list, list + count);
    else
      SkCallMPI(MPI_Issend(list, count, MPIU_INT, ghosts_.ranks[k], tag, comm, &sends.emplace_back()));
  }
  MPI_Request barrier = MPI_REQUEST_NULL;
  for (int hasEnded = rankCount(comm) == 1, areSent = 0; !hasEnded;) {
    int hasArrived = 0, count = 0;
    MPI_Status status;
    SkCallMPI(MPI_Iprobe(MPI_ANY_SOURCE, tag, comm, &hasArrived, &status));
    if (hasArrived) {
      SkCallMPI(MPI_Get_count(&status, MPIU_INT, &count));
      std::vector<PetscInt> &list = lists[status.MPI_SOURCE];
      list.resize(count);
      SkCallMPI(MPI_Recv(list.data(), count, MPIU_INT, status.MPI_SOURCE, tag, comm, MPI_STATUS_IGNORE));
    } else if (areSent) {
      SkCallMPI(MPI_Test(&barrier, &hasEnded, MPI_STATUS_IGNORE));
    } else {
      SkCallMPI(MPI_Testall(static_cast<int>(sends.size()), sends.data(), &areSent, MPI_STATUSES_IGNORE));
      if (areSent) SkCallMPI(MPI_Ibarrier(comm, &barrier));
    }
  }
  for (const auto &[rank, list] : lists) {
    owned_.ranks.push_back(rank);
    owned_.index.append_range(list);
    owned_.start.push_back(std::ssize(owned_.index));
  }
}

void StarForest::noteOrder(Partners &side) {
  PetscInt next = 0;
  side.isInOrder = std::ranges::all_of(side.index, [&](PetscInt index) { return index == next++; });
}

StarForest::Exchange &StarForest::open(const void *target) const {
  const auto idle = std::ranges::find(exchanges_, false, &Exchange::isOpen);
  Exchange &exchange = idle != exchanges_.end() ? *idle : exchanges_.emplace_back();
  exchange.isOpen = true;
  exchange.target = target;
  exchange.requests.clear();
  return exchange;
}

const StarForest::Exchange &StarForest::await(const void *target) const {
  Exchange &exchange =
      *std::ranges::find_if(exchanges_, [=](const Exchange &each) { return each.isOpen && each.target == target; });
  if (!exchange.requests.empty())
    SkCallMPI(MPI_Waitall(static_cast<int>(exchange.requests.size()), exchange.requests.data(), MPI_STATUSES_IGNORE));
  exchange.isOpen = false;
  return exchange;
}

void StarForest::post(Exchange &exchange, const Partners &from, const void *source, const Partners &to, void *target,
                      MPI_Datatype type, std::ptrdiff_t columns, std::size_t unit) const {
  const auto &[comm, tag, self] = *channel_;
  std::byte *fromSelf = nullptr;
  for (std::size_t k = 0; k < to.ranks.size(); ++k) {
    std::byte *const part = static_cast<std::byte *>(target) + to.start[k] * unit;
    const auto count = static_cast<int>((to.start[k + 1] - to.start[k]) * columns);
    if (to.ranks[k] == self)
      fromSelf = part;
    else
      SkCallMPI(MPI_Irecv(part, count, type, to.ranks[k], tag, comm, &exchange.requests.emplace_back()));
  }
  for (std::size_t k = 0; k < from.ranks.size(); ++k) {
    const std::byte *const part = static_cast<const std::byte *>(source) + from.start[k] * unit;
    const std::ptrdiff_t entries = from.start[k + 1] - from.start[k];
    const auto count = static_cast<int>(entries * columns);
    if (from.ranks[k] != self)
      SkCallMPI(MPI_Isend(part, count, type, from.ranks[k], tag, comm, &exchange.requests.emplace_back()));
    else if (fromSelf && entries > 0)
      std::memmove(fromSelf, part, entries * unit);
  }
}

} // namespace splitkit
