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

} // namespace

LocalFactors::LocalFactors(MPI_Comm comm, const kernels::Csr &matrix, Request request)
    : comm_(comm), request_(std::move(request)), analysis_(matrix, request_), factors_(Factors<float>(chosenIsa())) {}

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

template <class Real>
bool LocalFactors::fits(const kernels::Csr &matrix, const Care &care, double room) {
  auto &factors = std::get<Factors<Real>>(factors_);
  kernels::frontal::Limits limits{care.threshold, care.negligible};
  limits.bytes = room;
  limits.mustStop = &isInterrupted;
  // Where delayed pivots double the work, a matching does better, though it gives up any symmetry.
  constexpr double priceOfAnalysis = 5000; // in flops for each entry
  limits.flops = 2 * analysis_.forecast(care.single).flops + priceOfAnalysis * static_cast<double>(matrix.entries());
  Outcome outcome = kernels::frontal::factorise(matrix, analysis_, limits, factors);
  if (outcome == Outcome::tooMuchWork) {
    request_.insistsOnMatching = true;
    analysis_ = Analysis(matrix, request_);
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
  if (care.single && factors_.index() != 0) factors_.emplace<0>(chosenIsa());
  if (!care.single && factors_.index() != 1) factors_.emplace<1>(chosenIsa());
  const double room = requireRoom(care.single);
  std::optional<std::string> cause;
  try {
    if (!(care.single ? fits<float>(matrix, care, room) : fits<double>(matrix, care, room)))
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
  if (analysis_.scaling().isSymmetric) return "symmetric LDL^T";
  return analysis_.placeOfRow().empty() ? "LU" : "LU after a matching";
}

} // namespace splitkit::direct
