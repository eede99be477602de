#include "solvers/direct/factorisation.hpp"

#include "matrix/system/system.hpp"
#include "solvers/direct/interiors.hpp"
#include "solvers/direct/one_rank.hpp"
#include "solvers/direct/package.hpp"
#include "support/logging.hpp"
#include "support/matrices.hpp"

namespace splitkit::direct {

namespace {

/// A matrix of up to so many entries may be gathered on one rank. Below the first bound, messages would cost more than
/// sharing the work could save.
constexpr double entriesNotWorthSharing = 1 << 17, mostEntriesGathered = 1 << 21;

} // namespace

std::unique_ptr<Factorisation> Factorisation::of(Mat aij, const Settings &settings) {
  const LogScope log(LogScope::analyse);
  if (settings.route == Route::package) return std::make_unique<ByPackage>(aij, settings.host);
  // Four entries of a real form are one number.
  const double share = kernels::scalarParts == 1 && System::of(aij)->isPaired() ? 0.25 : 1;
  const double entries = share * storedEntriesOf(aij);
  const bool isAutomatic = settings.route == Route::automatic;
  const bool hasOneOwner = OnOneRank::ownsAll(aij);
  if (hasOneOwner || settings.route == Route::oneRank || (isAutomatic && entries <= entriesNotWorthSharing))
    return std::make_unique<OnOneRank>(aij, settings.ordering);
  Interface interface(aij);
  // Dense blocks that outweigh a small matrix many times cost more to send than the ranks can save.
  constexpr double heaviestBlocks = 30;
  const bool isBetterGathered =
      entries <= mostEntriesGathered && share * interface.blockEntries() > heaviestBlocks * entries;
  if (!isAutomatic || (interface.isThin() && !isBetterGathered)) {
    auto shared = std::make_unique<ByInteriors>(aij, std::move(interface), settings);
    if (!isAutomatic || !shared->needsMatching()) return shared;
  }
  if (entries <= mostEntriesGathered) return std::make_unique<OnOneRank>(aij, settings.ordering);
  return std::make_unique<ByPackage>(aij, settings.host);
}

Forecast combined(MPI_Comm comm, const Forecast &own) {
  const auto sums = reduced(comm, MPI_SUM, std::array{own.flops, own.entries, own.factorBytes, own.peakBytes});
  const auto most = reduced(comm, MPI_MAX, std::array{own.factorTraffic, own.solveTraffic, own.dissectionTraffic});
  return {sums[0], sums[1], sums[2], sums[3], most[0], most[1], most[2]};
}

Statistics combined(MPI_Comm comm, const Statistics &own) {
  const auto sums = reduced(
      comm, MPI_SUM, std::array{own.flops, own.entries, own.bytes, 1.0 * own.delayedPivots, 1.0 * own.nullPivots});
  const auto most = reduced(comm, MPI_MAX, std::array{own.growth, -own.smallestPivot});
  return {sums[0], sums[1], sums[2], most[0], -most[1], static_cast<int>(sums[3]), static_cast<int>(sums[4])};
}

} // namespace splitkit::direct
