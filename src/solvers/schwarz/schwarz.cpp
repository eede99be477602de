#include "solvers/schwarz/schwarz.hpp"

#include "solvers/packed/packed_space.hpp"

namespace splitkit::schwarz {

// In place, the rows of the overlap have positions of their own in the vectors, so nothing is copied but the halo.
void Schwarz::arrange(std::vector<Solver *> solvers, bool mayShareVectors) {
  solvers_ = std::move(solvers);
  const auto owned = static_cast<int>(decomposition_.ownedCount());
  isInPlace_ = mayShareVectors && solvers_.size() == 1 && decomposition_.supportsAreDisjointAndLocal();
  work_ = std::vector<WorkVectors>(isInPlace_ ? 0 : solvers_.size());
  layout_ = PlaneLayout(owned, 0, nullptr);
  if (isInPlace_) {
    const PlaneLayout &local = solvers_[0]->layout();
    positions_.resize(local.rows);
    decomposition_.subdomains()[0].whole.forEach([&](std::ptrdiff_t place, std::ptrdiff_t index, PetscReal) {
      positions_[index] = local.positionOf(static_cast<int>(place));
    });
    layout_ = local;
    layout_.rows = owned;
    layout_.positions = local.rows == owned && !local.positions ? nullptr : positions_.data();
    // The ranks may divide a block between them.
    if (positions_[0] % local.blockSize != 0 || owned % local.blockSize != 0) layout_.blockSize = 1;
  }
  halo_ = decomposition_.halo().permuted(layout_.placement());
  std::apply([&](auto &...buffers) { (buffers.resize(2 * planeCount * decomposition_.ghostCount()), ...); }, ghosts_);
}

void Schwarz::discardWork() {
  for (WorkVectors &vectors : work_) vectors.clear();
  for (Solver *solver : solvers_) solver->discardWork();
}

Cost Schwarz::cost() const {
  Cost sum;
  for (const Solver *solver : solvers_) sum = sum + solver->cost();
  return sum;
}

std::string Schwarz::description() const {
  if (solvers_.empty()) return {};
  const Subdomain &first = decomposition_.subdomains().front();
  return format("splitting %" PetscInt_FMT ": %" PetscInt_FMT " rows (%" PetscInt_FMT " computed), %s", first.number,
                first.rows.size(), first.region.size(), solvers_[0]->description().c_str());
}

template <class Value>
void Schwarz::solveInPlace(const Operands<Value> &v, const Value *ghostsIn, Value *ghostsOut) {
  const std::ptrdiff_t count = decomposition_.ghostCount(), columns = v.columns;
  const auto forEachGhost = [&](auto visit) {
    for (std::ptrdiff_t plane = 0; plane < planeCount; ++plane)
      for (std::ptrdiff_t k = 0; k < count; ++k)
        for (std::ptrdiff_t column = 0; column < columns; ++column)
          visit((plane * layout_.stride + positions_[layout_.rows + k]) * columns + column,
                (plane * count + k) * columns + column);
  };
  if (v.op == Op::plain) forEachGhost([&](std::ptrdiff_t at, std::ptrdiff_t ghost) { v.r[at] = ghostsIn[ghost]; });
  solvers_[0]->solve(v.r, v.z, v.op, v.columns);
  if (const PetscReal factor = omega_ * solvers_[0]->scale() / scale_; factor != 1)
    PackedSpace<Value>(PETSC_COMM_SELF, layout_, isa_, v.columns).combine(v.z, {{factor, v.z}});
  if (v.op == Op::plain)
    forEachGhost([&](std::ptrdiff_t at, std::ptrdiff_t) { v.r[at] = 0; });
  else
    forEachGhost([&](std::ptrdiff_t at, std::ptrdiff_t ghost) { ghostsOut[ghost] = v.z[at]; });
}

template <class Local, class Value>
void Schwarz::addSubdomain(std::size_t k, const Operands<Value> &v, const Value *ghostsIn, Value *ghostsOut) {
  const Subdomain &subdomain = decomposition_.subdomains()[k];
  const PlaneLayout &local = solvers_[k]->layout();
  const std::ptrdiff_t count = decomposition_.ghostCount(), columns = v.columns;
  const auto vectors = work_[k].take<2>(static_cast<Local *>(nullptr), local, v.columns);
  // Calls `visit(entry of the subdomain, entry of the whole, weight)`.
  const auto forEachEntry = [&](const Restriction &rows, Local *own, auto *whole, auto *ghosts, auto visit) {
    for (int plane = 0; plane < planeCount; ++plane) {
      rows.forEach([&](std::ptrdiff_t place, std::ptrdiff_t index, PetscReal weight) {
        Local *const ofOwn = own + local.positionOf(static_cast<int>(place)) * columns;
        auto *const ofWhole =
            index < layout_.rows ? whole + index * columns : ghosts + (index - layout_.rows) * columns;
        for (std::ptrdiff_t column = 0; column < columns; ++column) visit(ofOwn[column], ofWhole[column], weight);
      });
      own += local.stride * columns, whole += layout_.stride * columns, ghosts += count * columns;
    }
  };
  const bool plain = v.op == Op::plain;
  if (!plain) std::fill_n(vectors[0], planeCount * local.stride * columns, Local{0});
  forEachEntry(plain ? subdomain.whole : subdomain.support, vectors[0], static_cast<const Value *>(v.r), ghostsIn,
               [](Local &to, Value from, PetscReal weight) { to = static_cast<Local>(weight * from); });
  solvers_[k]->solve(vectors[0], vectors[1], v.op, v.columns);
  const PetscReal factor = omega_ * solvers_[k]->scale() / scale_;
  forEachEntry(plain ? subdomain.support : subdomain.whole, vectors[1], v.z, ghostsOut,
               [=](Local from, Value &to, PetscReal weight) { to += static_cast<Value>(factor * weight * from); });
}

template <class Value>
void Schwarz::solveIn(const Operands<Value> &v) {
  const std::ptrdiff_t ghostPlane = decomposition_.ghostCount() * v.columns, plane = layout_.stride * v.columns;
  std::vector<Value> &ghosts = std::get<std::vector<Value>>(ghosts_);
  ghosts.resize(std::max<std::size_t>(ghosts.size(), 2 * planeCount * ghostPlane));
  Value *const in = ghosts.data(), *const out = in + planeCount * ghostPlane;
  const bool plain = v.op == Op::plain, supportsAreLocal = decomposition_.supportsAreLocal();
  for (int part = 0; part < planeCount && (plain || !supportsAreLocal); ++part)
    halo_.toGhosts(v.r + part * plane, in + part * ghostPlane, v.columns);

  if (isInPlace_) {
    solveInPlace(v, in, out);
  } else {
    std::fill_n(v.z, planeCount * plane, Value{0});
    std::fill_n(out, planeCount * ghostPlane, Value{0});
    for (std::size_t k = 0; k < solvers_.size(); ++k)
      solvers_[k]->takesSingle() ? addSubdomain<Value>(k, v, in, out) : addSubdomain<double>(k, v, in, out);
  }

  for (int part = 0; part < planeCount && (!plain || !supportsAreLocal); ++part)
    halo_.toOwners(out + part * ghostPlane, v.z + part * plane, MPI_SUM, v.columns);
}

void Schwarz::run(const AnyOperands &operands) {
  std::visit([&](auto v) { solveIn(v); }, operands);
}

} // namespace splitkit::schwarz
