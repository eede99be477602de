#include "solvers/direct/interiors.hpp"

#include "support/matrices.hpp"
#include "support/vectors.hpp"

#include <numeric>

namespace splitkit::direct {

namespace {

/// If the Schur complements have no more entries than this between them, they are gathered on one rank.
constexpr double mostComplementEntries = 1 << 24;

} // namespace

ByInteriors::ByInteriors(Mat aij, Interface interface, const Settings &settings)
    : comm_(commOf(aij)), settings_(settings), interface_(std::move(interface)) {
  interface_.fill();
  local_.emplace(comm_, interface_.part(), LocalFactors::Request{settings.ordering, interface_.isKept()});
}

bool ByInteriors::needsMatching() const { return onAnyRank(comm_, local_->analysis().missesMatching()); }

Forecast ByInteriors::forecast(bool single) {
  const kernels::frontal::Analysis &analysis = local_->analysis();
  Forecast whole = combined(comm_, analysis.forecast(single));
  // An unknown of the interface is in two complements, and costs about as much as in a dense matrix of their size.
  const Forecast block = combined(comm_, analysis.forecastOfComplement(single));
  const double share = rankCount(comm_) / 2.0;
  whole.flops += block.flops / 2, whole.entries += block.entries / 2, whole.factorBytes += block.factorBytes / 2;
  whole.peakBytes += block.peakBytes;
  whole.factorTraffic += share * block.factorTraffic, whole.solveTraffic += share * block.solveTraffic;
  return whole;
}

void ByInteriors::rescale() {
  interface_.fill();
  local_->rescale(interface_.part());
}

void ByInteriors::factorise(const Care &care) {
  reduced_.reset();
  local_->factorise(interface_.part(), care);
  statistics_ = combined(comm_, local_->statistics());
  local_->withFactors([&](auto &factors) {
    formReducedSystem(factors);
    factors.complement = {};
    factors.complement.shrink_to_fit();
  });
  if (orderOf(reducedMatrix_) == 0) return;
  const bool isGathered = query(MatGetOwnershipRanges, reducedMatrix_)[1] == orderOf(reducedMatrix_);
  reduced_ = Factorisation::of(reducedMatrix_,
                               {Ordering::automatic, isGathered ? Route::oneRank : Route::package, settings_.host});
  reduced_->factorise(care);
  const Statistics &more = reduced_->statistics();
  statistics_.flops += more.flops, statistics_.entries += more.entries, statistics_.bytes += more.bytes;
  statistics_.delayedPivots += more.delayedPivots, statistics_.nullPivots += more.nullPivots;
  statistics_.growth = std::max(statistics_.growth, more.growth);
  statistics_.smallestPivot = std::min(statistics_.smallestPivot, more.smallestPivot);
}

template <class Factors>
void ByInteriors::formReducedSystem(const Factors &factors) {
  const Halo &unknowns = interface_.unknowns();
  const std::vector<bool> &isKept = interface_.isKept();
  const std::vector<int> remainder = factors.remainder();
  const int size = static_cast<int>(remainder.size()),
            delayed = size - Factors::rowsPerStep * local_->analysis().tree().kept;
  const int ranks = rankCount(comm_);

  // Each rank numbers its delayed unknowns, and then its part of the interface.
  std::vector<PetscInt> numberOf(unknowns.size(), -1), numbers(size);
  const PetscInt numbered = delayed + std::count(isKept.begin(), isKept.begin() + unknowns.owned(), true);
  Ranges ranges = Ranges::gathered(comm_, numbered);
  PetscInt next = ranges.first();
  for (int k = 0; k < delayed; ++k) numbers[k] = next++;
  for (int i = 0; i < unknowns.owned(); ++i)
    if (isKept[i]) numberOf[i] = next++;
  unknowns.complete(numberOf);
  for (int k = delayed; k < size; ++k) numbers[k] = numberOf[remainder[k]];
  if (reduced(comm_, MPI_SUM, 1.0 * size * size) <= mostComplementEntries)
    std::fill(ranges.starts.begin() + 1, ranges.starts.end(), ranges.total());

  std::vector<EntryList> toRank(ranks);
  std::vector<int> sorted(size);
  std::iota(sorted.begin(), sorted.end(), 0);
  std::sort(sorted.begin(), sorted.end(), [&](int a, int b) { return numbers[a] < numbers[b]; });
  std::vector<std::size_t> counts(ranks, interface_.crossEntries().size());
  for (const PetscInt number : numbers) counts[ranges.ownerOf(number)] += size;
  for (const int i : sorted) {
    const int owner = ranges.ownerOf(numbers[i]);
    toRank[owner].reserve(counts[owner]);
    for (const int j : sorted) toRank[owner].push_back({numbers[i], numbers[j], factors.schurComplement(i, j)});
  }
  std::vector<PetscInt> crossColumns;
  for (const Entry &entry : interface_.crossEntries()) crossColumns.push_back(entry.column);
  const Halo across = Halo::covering(comm_, unknowns.owned(), std::move(crossColumns));
  numberOf.resize(across.size());
  across.complete(numberOf);
  for (const Entry &entry : interface_.crossEntries()) {
    const PetscInt row = numberOf[across.localIndex(entry.row)];
    toRank[ranges.ownerOf(row)].push_back({row, numberOf[across.localIndex(entry.column)], entry.value});
  }

  const PetscInt first = ranges.first(), end = first + ranges.owned();
  reducedMatrix_ = summed(comm_, exchanged(comm_, std::move(toRank)), first, end);
  remainder_ = Halo(std::move(ranges), std::move(numbers));
}

void ByInteriors::solve(const AnyOperands &operands, int stride, double factor) {
  std::visit([&](const auto &own) { solveParts(own, stride, factor); }, operands);
}

template <class Value>
void ByInteriors::solveParts(const Operands<Value> &own, int stride, double factor) {
  const Halo &unknowns = interface_.unknowns();
  const std::ptrdiff_t columns = own.columns, owned = unknowns.owned() * columns, all = unknowns.size() * columns;
  auto &part = std::get<kernels::Buffer<Value>>(vectors_);
  part.resize(planeCount * all);
  for (int plane = 0; plane < planeCount; ++plane)
    std::fill_n(std::copy_n(own.r + plane * stride * columns, owned, part.data() + plane * all), all - owned, 0);
  local_->withFactors([&](auto &factors) {
    factors.template solve<Value>({part.data(), unknowns.size(), own.columns},
                                  {part.data(), unknowns.size(), own.columns}, factor, own.op != Op::plain,
                                  [&](PetscScalar *values, int count) { solveReduced(values, count, own.op); });
  });
  for (int plane = 0; plane < planeCount; ++plane)
    std::copy_n(part.data() + plane * all, owned, own.z + plane * stride * columns);
}

void ByInteriors::solveReduced(PetscScalar *values, int count, Op op) {
  if (!reduced_) return;
  const std::size_t rows = remainder_.owned(), size = remainder_.ghosts().size();
  std::vector<PetscScalar> &column = reducedColumn_;
  column.resize(rows);
  reducedPlanes_.resize(2 * planeCount * rows * count);
  double *const r = reducedPlanes_.data(), *const z = r + reducedPlanes_.size() / 2;
  for (int c = 0; c < count; ++c) {
    std::fill(column.begin(), column.end(), 0);
    remainder_.toOwners(values + c * size, column.data(), MPIU_SUM);
    for (std::size_t i = 0; i < rows; ++i) kernels::writeNumber(&r[i * count + c], rows * count, column[i]);
  }
  reduced_->solve(Operands<double>{r, z, op, count}, static_cast<int>(rows), 1);
  for (int c = 0; c < count; ++c) {
    for (std::size_t i = 0; i < rows; ++i) column[i] = kernels::readNumber<PetscReal>(&z[i * count + c], rows * count);
    remainder_.toGhosts(column.data(), values + c * size);
  }
}

std::string ByInteriors::description() const {
  std::string interiors = local_->description() + " of each rank's interior";
  if (!reduced_) return interiors;
  return interiors + format("; for the %" PetscInt_FMT " unknowns between them, ", orderOf(reducedMatrix_)) +
         reduced_->description();
}

} // namespace splitkit::direct
