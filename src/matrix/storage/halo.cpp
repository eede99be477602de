#include "matrix/storage/halo.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/owned_rows.hpp"

#include <memory>
#include <numeric>

namespace splitkit {

namespace {

void sumRunsOfFloats(void *in, void *inOut, int *count, MPI_Datatype *type) {
  int bytes = 0;
  MPI_Type_size(*type, &bytes);
  for (std::size_t i = 0; i < *count * (bytes / sizeof(float)); ++i)
    static_cast<float *>(inOut)[i] += static_cast<const float *>(in)[i];
}

} // namespace

Halo::Run::Run(MPI_Datatype value, int count) {
  SkCallMPI(MPI_Type_contiguous(count, value, &type));
  SkCallMPI(MPI_Type_commit(&type));
  if (value == MPI_FLOAT) SkCallMPI(MPI_Op_create(sumRunsOfFloats, 1, &floatSum));
}

Halo::Run::~Run() {
  MPI_Type_free(&type);
  if (floatSum != MPI_OP_NULL) MPI_Op_free(&floatSum);
}

const Halo::Run &Halo::runOf(MPI_Datatype value, int count) const {
  return runs_.try_emplace({value, count}, value, count).first->second;
}

PetscInt countBefore(MPI_Comm comm, PetscInt count) {
  PetscInt upToHere = 0;
  SkCallMPI(MPI_Scan(&count, &upToHere, 1, MPIU_INT, MPI_SUM, comm));
  return upToHere - count;
}

Halo::Halo(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> ghosts, int width)
    : comm_(comm), owned_(owned * width), ghosts_(std::move(ghosts)) {
  ghosts_.resize(ghosts_.size() * width);
  for (std::size_t k = ghosts_.size(); width > 1 && k-- > 0;) ghosts_[k] = ghosts_[k / width] * width + k % width;
  if (rankCount(comm) == 1 && ghosts_.empty()) return;
  PetscLayout layout = nullptr;
  SkCall(PetscLayoutCreateFromSizes(comm, owned_, PETSC_DECIDE, 1, &layout));
  const auto destroy = [](PetscLayout *held) { static_cast<void>(PetscLayoutDestroy(held)); };
  const std::unique_ptr<PetscLayout, decltype(destroy)> guard(&layout, destroy);
  SkCall(PetscLayoutGetRange(layout, &first_, nullptr));
  SkCall(PetscSFCreate(comm, forest_.out()));
  SkCall(PetscSFSetGraphLayout(forest_, layout, static_cast<PetscInt>(ghosts_.size()), nullptr, PETSC_COPY_VALUES,
                               ghosts_.data()));
  SkCall(PetscSFSetUp(forest_));
}

Halo::Halo(Mat matrix, std::vector<PetscInt> ghosts)
    : Halo(commOf(matrix), OwnedRows(matrix).count(), std::move(ghosts)) {}

Halo Halo::covering(MPI_Comm comm, PetscInt owned, std::vector<PetscInt> indices) {
  const PetscInt first = countBefore(comm, owned);
  const auto isNoGhost = [=](PetscInt index) { return index < 0 || (index >= first && index < first + owned); };
  indices.erase(std::remove_if(indices.begin(), indices.end(), isNoGhost), indices.end());
  sortUnique(indices);
  return {comm, owned, {indices.begin(), indices.end()}};
}

Halo Halo::ofNodes(Mat aij, int nodeSize) {
  std::vector<PetscInt> ghosts = LocalRows(aij).ghosts();
  for (PetscInt &ghost : ghosts) ghost /= nodeSize;
  return covering(commOf(aij), OwnedRows(aij).count() / nodeSize, std::move(ghosts));
}

Halo Halo::permuted(const kernels::Placement &placement) const {
  const PetscInt first = countBefore(comm_, placement.size);
  std::vector<PetscInt> positions(forest_ ? owned_ : 0), ghosts(ghosts_.size());
  for (std::size_t i = 0; i < positions.size(); ++i) positions[i] = first + placement[i];
  toGhosts(positions.data(), ghosts.data());
  return {comm_, placement.size, std::move(ghosts)};
}

// By rank and offset, since global numbers of the entries could overflow.
Halo Halo::ofEntries(const kernels::Buffer<PetscInt> &start, kernels::Buffer<PetscInt> &ghostStart) const {
  Halo entries;
  ghostStart.assign(1, 0);
  if (!forest_) return entries;
  std::vector<PetscInt> from(ghosts_.size()), to(ghosts_.size());
  toGhosts(start.data(), from.data());
  toGhosts(start.data() + 1, to.data());
  const PetscSFNode *owner = nullptr;
  SkCall(PetscSFGetGraph(forest_, nullptr, nullptr, nullptr, &owner));
  std::vector<PetscSFNode> sources;
  for (std::size_t i = 0; i < ghosts_.size(); ++i) {
    for (PetscInt k = from[i]; k < to[i]; ++k) sources.push_back({owner[i].rank, k});
    ghostStart.push_back(static_cast<PetscInt>(sources.size()));
  }
  SkCall(PetscSFCreate(comm_, entries.forest_.out()));
  SkCall(PetscSFSetGraph(entries.forest_, start.back(), ghostStart.back(), nullptr, PETSC_COPY_VALUES, sources.data(),
                         PETSC_COPY_VALUES));
  return entries;
}

std::vector<PetscInt> Halo::arrivalStarts() const {
  std::vector<PetscInt> starts(owned_ + 1, 0);
  if (!forest_) return starts;
  const PetscInt *counts = nullptr;
  SkCall(PetscSFComputeDegreeBegin(forest_, &counts));
  SkCall(PetscSFComputeDegreeEnd(forest_, &counts));
  std::partial_sum(counts, counts + owned_, starts.begin() + 1);
  return starts;
}

} // namespace splitkit
