#include "solvers/multilevel/coarsest.hpp"

#include "matrix/storage/fetched_rows.hpp"

#include <numeric>

namespace splitkit::multilevel {

CoarsestSolver::CoarsestSolver(const Level &level, bool hasNullSpace)
    : VecSolver(vectorFor(level.matrix)), level_(level), hasNullSpace_(hasNullSpace),
      ranges_(Ranges::ofRows(level.matrix)), allRows_(layout().rows > 0 ? level.rows : 0),
      whole_(level.ranks > 1 ? level.rows : layout().rows) {
  std::iota(allRows_.begin(), allRows_.end(), 0);
  SkCall(PetscCommGetNewTag(ranges_.comm, &tag_));
}

// Bruck's allgather, which doubles in each round what a rank has from those after it. MPI's own allocates in each call.
template <class T>
void CoarsestSolver::gather(const T *owned, T *whole) const {
  std::copy_n(owned, layout().rows, whole);
  if (level_.ranks == 1) return;
  const int ranks = ranges_.ranks(), rank = rankIn(ranges_.comm);
  const auto rowsOfNext = [&](int count) {
    const int end = rank + count;
    return static_cast<int>(ranges_.starts[end % ranks] + (end < ranks ? 0 : level_.rows) - ranges_.starts[rank]);
  };
  for (int known = 1; known < ranks; known *= 2) {
    const int more = std::min(known, ranks - known), held = rowsOfNext(known);
    SkCallMPI(MPI_Sendrecv(whole, rowsOfNext(more), mpiType<T>(), (rank + ranks - known) % ranks, tag_, whole + held,
                           rowsOfNext(known + more) - held, mpiType<T>(), (rank + known) % ranks, tag_, ranges_.comm,
                           MPI_STATUS_IGNORE));
  }
  std::rotate(whole, whole + (level_.rows - ranges_.first()), whole + level_.rows);
}

void CoarsestSolver::refresh(const Usage &) {
  const GlobalRows whole = fetchRows(level_.matrix, allRows_);
  Weights weights(whole_.size());
  gather(level_.inheritedSizes().data(), weights.data());
  if (allRows_.empty()) return;
  for (PetscReal &weight : weights) weight = weight > 0 ? 1 / std::sqrt(weight) : 1;

  // In these units the rounding errors of the matrix are near machine precision. A pivot that is no more than those is
  // replaced by one, which ties down an unknown that the equations leave free.
  direct::LocalFactors::Request request;
  request.givenScale.assign(weights.begin(), weights.end());
  direct::Care care;
  care.single = false;
  care.negligible = hasNullSpace_ ? 1e-9 : 1e-13;
  factors_.emplace(PETSC_COMM_SELF, viewOf(whole), std::move(request)).factorise(viewOf(whole), care);
  planes_.resize(planeCount * allRows_.size());
}

Cost CoarsestSolver::cost() const {
  return factors_ ? Cost{factors_->statistics().entries, factors_->statistics().bytes} : Cost{};
}

void CoarsestSolver::solveVec(Vec r, Vec z, Op op) {
  const ReadEntries given(r);
  const WriteEntries result(z);
  gather(given.data(), whole_.data());
  if (allRows_.empty()) return;
  const auto rows = static_cast<std::ptrdiff_t>(whole_.size());
  for (std::ptrdiff_t row = 0; row < rows; ++row) kernels::writeNumber(&planes_[row], rows, whole_[row]);
  factors_->withFactors([&](auto &factors) {
    factors.template solve<double>({planes_.data(), rows, 1}, {planes_.data(), rows, 1}, 1, op != Op::plain);
  });
  for (PetscInt row = 0, first = ranges_.first(); row < result.size(); ++row)
    result[row] = kernels::readNumber<PetscReal>(&planes_[first + row], rows);
}

PetscReal CoarsestSolver::largestSolutionFor(const Weights &rhs) {
  const Owned<Vec> r = vectorFor(level_.matrix), z = vectorFor(level_.matrix);
  std::copy(rhs.begin(), rhs.end(), WriteEntries(r).data());
  solveVec(r, z, Op::plain);
  PetscReal largest = 0;
  for (const PetscScalar entry : ReadEntries(z)) largest = std::max(largest, roughAbs(entry));
  return largest;
}

} // namespace splitkit::multilevel
