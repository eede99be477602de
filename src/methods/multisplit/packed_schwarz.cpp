#include "methods/multisplit/packed_schwarz.hpp"

namespace splitkit::multisplit {

PackedSchwarz::PackedSchwarz(const Decomposition &decomposition, IluSubdomainSolver *solver, const Settings &settings)
    : solver_(solver), settings_(settings), ghostPositions_(decomposition.ghostCount()) {
  kernels::Placement placement;
  if (solver) {
    ownedPositions_.resize(decomposition.subdomains()[0].region.size() - ghostPositions_.size());
    decomposition.subdomains()[0].whole.forEach(
        Distributed<std::int32_t>{ownedPositions_.data(), ghostPositions_.data()},
        [&](std::ptrdiff_t place, std::int32_t &position, PetscReal) { position = solver->positionOf(place); });
    placement = solver->ilu().layout().placement();
    placement.count = static_cast<int>(ownedPositions_.size());
    // The ranks may divide a block between them.
    if (ownedPositions_[0] % placement.blockSize != 0) placement.blockSize = 1;
    const bool keepsOrder =
        ownedPositions_.back() == placement.count - 1 && std::is_sorted(ownedPositions_.begin(), ownedPositions_.end());
    placement.positionOf = keepsOrder && ghostPositions_.empty() ? nullptr : ownedPositions_.data();
  }
  layout_ = PlaneLayout(placement);
  halo_ = decomposition.halo().permuted(layout_.placement());
  std::apply([&](auto &...buffers) { (buffers.resize(ghostPositions_.size()), ...); }, ghosts_);
}

template <class Value>
void PackedSchwarz::solveIn(Value *r, Value *z, Op op) {
  Value *const ghosts = std::get<std::vector<Value>>(ghosts_).data();
  const std::size_t count = ghostPositions_.size();
  for (std::ptrdiff_t at = 0; at < planeCount * layout_.stride && op == Op::plain; at += layout_.stride) {
    halo_.toGhosts(r + at, ghosts);
    for (std::size_t k = 0; k < count; ++k) r[at + ghostPositions_[k]] = ghosts[k];
  }
  if (solver_) solver_->ilu().solve(r, z, op, settings_.sweeps[0], settings_.omegas[0]);
  for (std::ptrdiff_t at = 0; at < planeCount * layout_.stride; at += layout_.stride) {
    for (const std::int32_t position : ghostPositions_) r[at + position] = 0;
    if (op == Op::plain) continue;
    for (std::size_t k = 0; k < count; ++k) ghosts[k] = z[at + ghostPositions_[k]];
    halo_.toOwners(ghosts, z + at, MPI_SUM);
  }
}

template void PackedSchwarz::solveIn(float *, float *, Op);
template void PackedSchwarz::solveIn(double *, double *, Op);

} // namespace splitkit::multisplit
