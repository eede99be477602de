#include "solvers/direct/local_factors.hpp"

#include "matrix/chosen_isa.hpp"
#include "support/collective.hpp"
#include "support/interruption.hpp"
#include "support/logging.hpp"
#include "support/usable_memory.hpp"

namespace splitkit::direct {

using kernels::frontal::Analysis;
using kernels::frontal::Factors;
using kernels::frontal::Outcome;

namespace {

constexpr const char *memoryRemedy = "Use more machines, or an iterative method such as -pc_type splitkit.";

/// Nothing unless the matrix is paired but for the errors that assembly in another order leaves.
std::optional<kernels::ComplexRows> complexRowsOf(const kernels::Csr &a, const std::vector<bool> &isKept) {
  if (kernels::scalarParts == 2 || a.rows == 0) return std::nullopt;
  const auto isRounding = [&](int i, PetscInt j, PetscReal size, PetscReal misfit) {
    const auto root = [&](PetscInt k) { return std::sqrt(kernels::roughAbs(kernels::PairView(a).entry(k, k))); };
    return misfit <= 16 * PETSC_MACHINE_EPSILON * size || misfit <= 16 * PETSC_MACHINE_EPSILON * root(i) * root(j);
  };
  if (!kernels::consistsOfPairs(a, isRounding)) return std::nullopt;
  for (std::size_t row = 0; row < isKept.size(); row += 2)
    if (isKept[row] != isKept[row + 1]) return std::nullopt;
  return kernels::ComplexRows(a);
}

template <class List>
List evenEntriesOf(const List &list) {
  List even(list.size() / 2);
  for (std::size_t k = 0; k < even.size(); ++k) even[k] = list[2 * k];
  return even;
}

} // namespace

template <class Work>
auto LocalFactors::withNumbers(const kernels::Csr &matrix, Work work) const {
  if constexpr (kernels::scalarParts == 1)
    if (complex_) return work(complex_->csr());
  return work(matrix);
}

LocalFactors::Request LocalFactors::requestInSteps() const {
  if (!complex_) return request_;
  return {request_.ordering, evenEntriesOf(request_.isKept), request_.insistsOnMatching,
          evenEntriesOf(request_.givenScale)};
}

Analysis LocalFactors::analyse(const kernels::Csr &matrix) const {
  return withNumbers(matrix, [&](const auto &numbers) { return Analysis(numbers, requestInSteps()); });
}

LocalFactors::LocalFactors(MPI_Comm comm, const kernels::Csr &matrix, Request request)
    : comm_(comm), request_(std::move(request)), complex_(complexRowsOf(matrix, request_.isKept)),
      analysis_(analyse(matrix)), factors_(Factors<float>(chosenIsa())) {}

void LocalFactors::rescale(const kernels::Csr &matrix) {
  const bool wasComplex = complex_.has_value();
  if (wasComplex) complex_ = complexRowsOf(matrix, request_.isKept);
  if (wasComplex && !complex_)
    analysis_ = analyse(matrix);
  else
    withNumbers(matrix, [&](const auto &numbers) { analysis_.rescale(numbers); });
}

double LocalFactors::requireRoom(bool single) const {
  const double needed = analysis_.forecast(single).peakBytes;
  constexpr double alwaysThere = 1 << 22;
  if (!onAnyRank(comm_, needed > alwaysThere)) return std::numeric_limits<double>::infinity();
  const double room = shareOfUsableMemory(comm_, needed) + statistics().bytes;
  std::optional<std::string> cause;
  if (needed > room)
    cause = format("The factorisation would take %.3g GB%s, and %.3g GB are free. %s", needed / 1e9,
                   rankCount(comm_) > 1 ? format(" on rank %d", rankIn(comm_)).c_str() : "", room / 1e9, memoryRemedy);
  failTogether(comm_, PC_FACTOR_OUTMEMORY, cause);
  return room;
}

template <class Real, class Scalar>
bool LocalFactors::fits(const kernels::CsrOf<Scalar> &matrix, const Care &care, double room) {
  auto &factors = std::get<Factors<Real, Scalar>>(factors_);
  kernels::frontal::Limits limits{care.threshold, care.negligible};
  limits.bytes = room;
  limits.mustStop = &isInterrupted;
  // Where delayed pivots double the work, a matching does better, though it gives up any symmetry.
  constexpr double priceOfAnalysis = 5000; // in flops for each entry
  limits.flops = 2 * analysis_.forecast(care.single).flops + priceOfAnalysis * static_cast<double>(matrix.entries());
  Outcome outcome = kernels::frontal::factorise(matrix, analysis_, limits, factors);
  if (outcome == Outcome::tooMuchWork) {
    request_.insistsOnMatching = true;
    analysis_ = Analysis(matrix, requestInSteps());
    if (analysis_.forecast(care.single).peakBytes > room) return false;
    limits.flops = std::numeric_limits<double>::infinity();
    outcome = kernels::frontal::factorise(matrix, analysis_, limits, factors);
  }
  SkCall(PetscLogFlops(factors.statistics.flops));
  SkCheck(outcome != Outcome::interrupted, PETSC_COMM_SELF, PETSC_ERR_SIG, "The factorisation was interrupted");
  return outcome == Outcome::done;
}

void LocalFactors::factorise(const kernels::Csr &matrix, const Care &care) {
  const LogScope log(LogScope::factor);
  const auto hold = [&]<class Kind>(std::type_identity<Kind>) {
    if (!std::holds_alternative<Kind>(factors_)) factors_.emplace<Kind>(chosenIsa());
  };
  withNumbers(matrix, [&]<class Scalar>(const kernels::CsrOf<Scalar> &) {
    care.single ? hold(std::type_identity<Factors<float, Scalar>>())
                : hold(std::type_identity<Factors<double, Scalar>>());
  });
  const auto fitsIn = [&](double room) {
    return withNumbers(matrix, [&](const auto &numbers) {
      return care.single ? fits<float>(numbers, care, room) : fits<double>(numbers, care, room);
    });
  };
  const double room = requireRoom(care.single);
  std::optional<std::string> cause;
  try {
    if (!fitsIn(room))
      cause = format("Pivoting has made the factors outgrow the %.3g GB that are free. %s", room / 1e9, memoryRemedy);
  } catch (const std::bad_alloc &) {
    cause = format("Memory ran out in a factorisation of %.3g GB. %s", analysis_.forecast(care.single).peakBytes / 1e9,
                   memoryRemedy);
  }
  failTogether(comm_, PC_FACTOR_OUTMEMORY, cause);
}

const Statistics &LocalFactors::statistics() const {
  return std::visit([](const auto &factors) -> const Statistics & { return factors.statistics; }, factors_);
}

std::string LocalFactors::ordering() const { return orderingNames[static_cast<int>(analysis_.ordering())]; }

std::string LocalFactors::description() const {
  const std::string numbers = complex_ ? "complex " : "";
  if (analysis_.scaling().isSymmetric) return numbers + "symmetric LDL^T";
  return numbers + (analysis_.placeOfRow().empty() ? "LU" : "LU after a matching");
}

} // namespace splitkit::direct
