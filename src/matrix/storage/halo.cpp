#include "matrix/storage/halo.hpp"

#include "matrix/storage/aij.hpp"

#include <functional>
#include <numeric>

namespace splitkit {

namespace {

/// For StarForest: each index gives way to those from `startOf(index)` to `startOf(index + 1)`.
template <class StartOf>
auto runsFrom(StartOf startOf) {
  return [=](PetscInt index, std::vector<PetscInt> &list) {
    for (PetscInt k = startOf(index), end = startOf(index + 1); k < end; ++k) list.push_back(k);
  };
}

} // namespace

PetscInt countBefore(MPI_Comm comm, PetscInt count) {
  PetscInt upToHere = 0;
  SkCallMPI(MPI_Scan(&count, &upToHere, 1, MPIU_INT, MPI_SUM, comm));
  return upToHere - count;
}

Halo::Halo(Ranges ranges, std::vector<PetscInt> ghosts)
    : ranges_(std::move(ranges)), first_(ranges_.first()), owned_(ranges_.owned()), ghosts_(std::move(ghosts)) {
  if (ranges_.ranks() > 1 || !ghosts_.empty()) forest_ = std::make_shared<StarForest>(ranges_, ghosts_);
}

Halo Halo::covering(Ranges ranges, std::vector<PetscInt> indices) {
  const PetscInt first = ranges.first(), end = first + ranges.owned();
  std::erase_if(indices, [=](PetscInt index) { return index < 0 || (index >= first && index < end); });
  sortUnique(indices);
  return {std::move(ranges), {indices.begin(), indices.end()}};
}

Halo Halo::ofNodes(Mat aij, int nodeSize) {
  std::vector<PetscInt> ghosts = LocalRows(aij).ghosts();
  for (PetscInt &ghost : ghosts) ghost /= nodeSize;
  return covering(Ranges::ofRows(aij, nodeSize), std::move(ghosts));
}

Halo Halo::widened(int width) const {
  if (width == 1) return *this;
  const auto toRun = runsFrom([=](PetscInt index) { return index * width; });
  Halo wide;
  wide.ranges_ = ranges_;
  for (PetscInt &start : wide.ranges_.starts) start *= width;
  wide.first_ = first_ * width;
  wide.owned_ = owned_ * width;
  for (const PetscInt ghost : ghosts_) toRun(ghost, wide.ghosts_);
  if (forest_) wide.forest_ = std::make_shared<StarForest>(*forest_, toRun, toRun);
  return wide;
}

Halo Halo::permuted(const kernels::Placement &placement) const {
  Halo moved = *this;
  moved.owned_ = placement.size;
  moved.arrivals_.reset();
  if (forest_)
    moved.forest_ = std::make_shared<StarForest>(
        *forest_, [&](PetscInt index, std::vector<PetscInt> &list) { list.push_back(placement[index]); },
        runsFrom(std::identity()));
  return moved;
}

Halo Halo::ofEntries(const kernels::Buffer<PetscInt> &start, kernels::Buffer<PetscInt> &ghostStart) const {
  Halo entries;
  ghostStart.assign(1, 0);
  if (!forest_) return entries;
  std::vector<PetscInt> lengths(owned_);
  for (const PetscInt row : forest_->owned().index) lengths[row] = start[row + 1] - start[row];
  ghostStart.resize(ghosts_.size() + 1);
  toGhosts(lengths.data(), ghostStart.data() + 1);
  std::partial_sum(ghostStart.begin(), ghostStart.end(), ghostStart.begin());
  entries.forest_ = std::make_shared<StarForest>(*forest_, runsFrom([&](PetscInt row) { return start[row]; }),
                                                 runsFrom([&](PetscInt row) { return ghostStart[row]; }));
  return entries;
}

std::vector<PetscInt> Halo::arrivalStarts() const {
  std::vector<PetscInt> starts(owned_ + 1, 0);
  if (!forest_) return starts;
  for (const PetscInt index : forest_->owned().index) ++starts[index + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

const StarForest::Partners &Halo::arrivals() const {
  if (arrivals_) return *arrivals_;
  arrivals_ = forest_->owned();
  arrivals_->isInOrder = false;
  std::vector<PetscInt> next = arrivalStarts();
  for (PetscInt &index : arrivals_->index) index = next[index]++;
  return *arrivals_;
}

} // namespace splitkit
