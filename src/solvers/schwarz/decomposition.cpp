#include "solvers/schwarz/decomposition.hpp"

#include "solvers/schwarz/row_source.hpp"

#include <algorithm>

namespace splitkit::schwarz {

namespace {

constexpr PetscReal weightTolerance = 1e-10;

bool reachesGhosts(const Subdomain &subdomain, PetscInt owned) {
  const std::vector<Restriction::Piece> &pieces = subdomain.support.pieces;
  return std::any_of(pieces.begin(), pieces.end(),
                     [=](const Restriction::Piece &piece) { return piece.first >= owned; });
}

} // namespace

Decomposition::Decomposition(Mat matrix, const Cover &cover) : comm_(commOf(matrix)) {
  SkCall(MatGetSize(matrix, &size_, nullptr));
  SkCall(MatGetOwnershipRange(matrix, &first_, &end_));
  const std::vector<RowSet> cores = placeSplittings(cover);
  std::vector<RowSet> grown = cores;
  if (cover.overlap == PC_MULTISPLIT_OVERLAP_ALL)
    std::fill(grown.begin(), grown.end(), RowSet(0, size_));
  else
    layers_ =
        growSets(matrix, grown, std::vector<PetscInt>(grown.size(), cover.overlap), cover.sizeLimit, cover.denseLength);

  // With one stage, each further sweep brings in one more layer of rows from outside.
  std::vector<RowSet> regions = grown;
  std::vector<PetscInt> depths;
  depths.reserve(subdomains_.size());
  for (const Subdomain &subdomain : subdomains_)
    depths.push_back(cover.stages == 1 ? valueFor(cover.sweeps, subdomain.number) - 1 : 0);
  growSets(matrix, regions, depths);
  for (std::size_t k = 0; k < regions.size(); ++k) subdomains_[k].region = std::move(regions[k]);
  ghostRows_ = allRegions().without(first_, end_);
  if (onAnyRank(comm_, ghostRows_.size() > 0)) halo_ = Halo(matrix, ghostRows_.list());

  const bool averaged = cover.weights == PC_MULTISPLIT_WEIGHTS_AVERAGE && cover.overlap != 0;
  for (std::size_t k = 0; k < subdomains_.size(); ++k) {
    Subdomain &subdomain = subdomains_[k];
    subdomain.rows = grown[k];
    subdomain.whole = restrictionTo(subdomain.region, subdomain.region);
    subdomain.support.pieces = restrictionTo(averaged ? grown[k] : cores[k], subdomain.region).pieces;
  }
  local_ = !onAnyRank(comm_, std::any_of(subdomains_.begin(), subdomains_.end(), [&](const Subdomain &subdomain) {
                        return reachesGhosts(subdomain, ownedCount());
                      }));
  disjointAndLocal_ = local_ && !averaged && !cover.given;
  if (cover.given && cover.given->haveWeights)
    requireWeights(weightSums(), true);
  else if (cover.given || averaged)
    normaliseWeights();
}

/// Makes a subdomain for each splitting of this rank that has rows, and returns those rows.
std::vector<RowSet> Decomposition::placeSplittings(const Cover &cover) {
  std::vector<RowSet> cores;
  const auto add = [&](PetscInt number, const RowSet &rows) {
    if (rows.size() == 0) return false;
    subdomains_.emplace_back().number = number;
    cores.push_back(rows);
    return true;
  };
  if (cover.given) {
    PetscInt number = cover.given->first;
    for (const GivenSplitting &given : cover.given->local) {
      if (!add(number++, given.rows)) continue;
      subdomains_.back().matrix = given.matrix;
      subdomains_.back().support.weights = given.weights;
    }
    const bool outside =
        std::any_of(cores.begin(), cores.end(), [&](const RowSet &rows) { return rows.without(0, size_).size() > 0; });
    SkCheck(!onAnyRank(comm_, outside), comm_, PETSC_ERR_ARG_OUTOFRANGE,
            "A subdomain has a row outside the matrix: give global indices from 0 to %" PetscInt_FMT, size_ - 1);
  } else if (cover.splittings == rankCount(comm_)) {
    add(rankIn(comm_), RowSet(first_, end_));
  } else {
    const PetscInt count = cover.splittings;
    const auto startOf = [&](PetscInt k) { return k * (size_ / count) + std::min(k, size_ % count); };
    for (PetscInt k = 0; k < std::min(count, size_); ++k) {
      const PetscInt middle = startOf(k) + (startOf(k + 1) - startOf(k)) / 2;
      if (middle >= first_ && middle < end_) add(k, RowSet(startOf(k), startOf(k + 1)));
    }
  }
  return cores;
}

RowSet Decomposition::allRegions() const {
  RowSet all;
  for (const Subdomain &subdomain : subdomains_) all = all.unitedWith(subdomain.region);
  return all;
}

Restriction Decomposition::restrictionTo(const RowSet &rows, const RowSet &region) const {
  Restriction restriction;
  std::size_t regionHint = 0, ghostHint = 0;
  const auto add = [&](PetscInt begin, PetscInt end, bool isGhost) {
    if (begin >= end) return;
    const PetscInt local = isGhost ? ownedCount() + ghostRows_.placeOf(begin, ghostHint) : begin - first_;
    restriction.pieces.push_back({region.placeOf(begin, regionHint), end - begin, local});
  };
  for (const RowSet::Run &run : rows.runs()) {
    const PetscInt end = run.first + run.count;
    add(run.first, std::min(end, first_), true);
    add(std::max(run.first, first_), std::min(end, end_), false);
    add(std::max(run.first, end_), end, true);
  }
  return restriction;
}

std::vector<PetscScalar> Decomposition::weightSums() const {
  std::vector<PetscScalar> sums(ownedCount() + ghostCount(), 0);
  for (const Subdomain &subdomain : subdomains_)
    subdomain.support.forEach([&](std::ptrdiff_t, std::ptrdiff_t local, PetscReal weight) { sums[local] += weight; });
  halo_.combine(sums, MPIU_SUM);
  return sums;
}

void Decomposition::normaliseWeights() {
  std::vector<PetscScalar> counts = weightSums();
  requireWeights(counts, false);
  halo_.complete(counts);
  for (Subdomain &subdomain : subdomains_) {
    std::vector<PetscReal> weights;
    subdomain.support.forEach(
        [&](std::ptrdiff_t, std::ptrdiff_t local, PetscReal) { weights.push_back(1 / PetscRealPart(counts[local])); });
    subdomain.support.weights = std::move(weights);
  }
}

void Decomposition::requireWeights(const std::vector<PetscScalar> &sums, bool mustBeOne) const {
  std::optional<std::string> complaint;
  for (PetscInt row = first_; row < end_ && !complaint; ++row) {
    const PetscReal sum = PetscRealPart(sums[row - first_]);
    if (mustBeOne && !(std::abs(sum - 1) <= weightTolerance))
      complaint =
          format("The weights of row %" PetscInt_FMT " sum to %.12g: those of each row must sum to 1", row, sum);
    else if (sum == 0)
      complaint = format("Row %" PetscInt_FMT " is in no subdomain: together they must cover the matrix", row);
  }
  if (const auto message = firstMessage(comm_, complaint)) SkRaise(comm_, PETSC_ERR_ARG_WRONG, "%s", message->c_str());
}

} // namespace splitkit::schwarz
