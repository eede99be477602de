#include "solvers/direct/one_rank.hpp"

#include "matrix/storage/aij.hpp"
#include "matrix/storage/fetched_rows.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"

#include <numeric>

namespace splitkit::direct {

bool OnOneRank::ownsAll(Mat aij) { return query(MatGetOwnershipRanges, aij)[1] == orderOf(aij); }

template <class Visit>
void OnOneRank::withRows(Visit visit) const {
  if (gathers_) return visit(viewOf(whole_));
  const LocalRows local(matrix_);
  visit(local.own.csr());
}

OnOneRank::OnOneRank(Mat aij, Ordering ordering) : matrix_(aij), comm_(commOf(aij)), gathers_(!ownsAll(aij)) {
  gather();
  withRows([&](const kernels::Csr &rows) { local_.emplace(comm_, rows, LocalFactors::Request{ordering, {}}); });
}

void OnOneRank::gather() {
  if (!gathers_) return;
  std::vector<PetscInt> wanted(rankIn(comm_) == 0 ? orderOf(matrix_) : 0);
  std::iota(wanted.begin(), wanted.end(), 0);
  whole_ = fetchRows(matrix_, std::move(wanted));
}

void OnOneRank::rescale() {
  gather();
  withRows([&](const kernels::Csr &rows) { local_->rescale(rows); });
}

void OnOneRank::factorise(const Care &care) {
  withRows([&](const kernels::Csr &rows) { local_->factorise(rows, care); });
  statistics_ = combined(comm_, local_->statistics());
}

void OnOneRank::solve(const AnyOperands &operands, int stride, double factor) {
  std::visit([&](const auto &own) { solveGathered(own, stride, factor); }, operands);
}

template <class Value>
void OnOneRank::solveGathered(const Operands<Value> &own, int stride, double factor) {
  const auto solveHere = [&](const Value *r, Value *z, std::ptrdiff_t planeStride) {
    local_->withFactors([&](auto &factors) {
      factors.template solve<Value>({r, planeStride, own.columns}, {z, planeStride, own.columns}, factor,
                                    own.op != Op::plain);
    });
  };
  if (!gathers_) return solveHere(own.r, own.z, stride);

  const PetscInt *const ranges = query(MatGetOwnershipRanges, matrix_);
  const int rank = rankIn(comm_), order = rank == 0 ? static_cast<int>(orderOf(matrix_)) : 0;
  starts_.resize(rankCount(comm_));
  counts_.resize(starts_.size());
  for (std::size_t k = 0; k < starts_.size(); ++k) {
    starts_[k] = static_cast<int>(ranges[k] * own.columns);
    counts_[k] = static_cast<int>((ranges[k + 1] - ranges[k]) * own.columns);
  }
  auto &whole = std::get<kernels::Buffer<Value>>(vectors_);
  const std::ptrdiff_t wholePlane = std::ptrdiff_t{order} * own.columns,
                       ownPlane = std::ptrdiff_t{stride} * own.columns;
  whole.resize(planeCount * wholePlane);
  for (int plane = 0; plane < planeCount; ++plane)
    SkCallMPI(MPI_Gatherv(own.r + plane * ownPlane, counts_[rank], mpiType<Value>(), whole.data() + plane * wholePlane,
                          counts_.data(), starts_.data(), mpiType<Value>(), 0, comm_));
  solveHere(whole.data(), whole.data(), order);
  for (int plane = 0; plane < planeCount; ++plane)
    SkCallMPI(MPI_Scatterv(whole.data() + plane * wholePlane, counts_.data(), starts_.data(), mpiType<Value>(),
                           own.z + plane * ownPlane, counts_[rank], mpiType<Value>(), 0, comm_));
}

std::string OnOneRank::description() const {
  return local_->description() + (rankCount(comm_) > 1 ? ", all on one rank" : "");
}

} // namespace splitkit::direct
