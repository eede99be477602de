#include "matrix/system/arrangement.hpp"

#include "kernels/blocks/block_rows.hpp"
#include "kernels/blocks/pairs.hpp"
#include "matrix/storage/aij.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"
#include "support/collective.hpp"

#include <bit>

namespace splitkit {

namespace {

constexpr int candidates = 2 * (kernels::largestBlock - 1);

/// By increasing count: first those in a sequence, and then the interleaved ones.
Arrangement candidate(int k, PetscInt order) {
  const PetscInt count = k % (candidates / 2) + 2;
  return {count, order / count, k >= candidates / 2};
}

/// A rank's rows, which may be those of a PairView, with the numbers that they have in the whole matrix.
template <class Matrix>
struct NumberedRows {
  Matrix own, foreign;
  PetscInt first;
  const PetscInt *ghosts;
  int parts;

  template <class Visit>
  void forEachEntry(int row, Visit visit) const {
    own.forEachEntry(row, [&](PetscInt j, auto entry) { visit(first + j, entry); });
    if (foreign.rows > 0)
      foreign.forEachEntry(row, [&](PetscInt j, auto entry) { visit(ghosts[parts * j] / parts, entry); });
  }

  /// Whether all rows of its node reach the same nodes, and join all fields. Those without couplings do not count.
  bool sharesNeighbours(int row, const Arrangement &tried) const {
    std::vector<PetscInt> usual;
    std::array<unsigned, kernels::largestBlock> fieldsReached{};
    int coupledRows = 0;
    for (PetscInt field = 0; field < tried.count; ++field) {
      const PetscInt member = tried.rowOf(tried.pointOf(first + row), field) - first;
      std::optional<Reach> reach = member >= 0 && member < own.rows ? evenReachOf(member, tried) : std::nullopt;
      if (!reach) return false;
      fieldsReached[field] = reach->fields | 1U << field;
      if (reach->points.empty()) continue;
      if (coupledRows++ > 0 && reach->points != usual) return false;
      usual = std::move(reach->points);
    }
    unsigned joined = 1;
    for (PetscInt round = 0; round < tried.count; ++round)
      for (const unsigned fields : fieldsReached) joined |= (fields & joined) != 0 ? fields : 0;
    return coupledRows > 1 && std::popcount(joined) == tried.count;
  }

  bool couplesByDerivatives(int row, const Arrangement &tried) const {
    return ignoresConstantsOfOthers(row, tried) &&
           (tried.isInterleaved ? !isSkewToOthers(row, tried) : reachesOthersNearby(row, tried));
  }

private:
  struct Reach {
    std::vector<PetscInt> points; ///< other than the row's own
    unsigned fields = 0;          ///< a bit for each
  };

  /// Nothing unless the row meets each field at nearly all those points, or at none. A wide scalar stencil does not.
  std::optional<Reach> evenReachOf(PetscInt row, const Arrangement &tried) const {
    Reach reach;
    std::array<double, kernels::largestBlock> meetings{};
    forEachEntry(static_cast<int>(row), [&](PetscInt column, auto) {
      reach.fields |= 1U << tried.fieldOf(column);
      if (tried.pointOf(column) == tried.pointOf(first + row)) return;
      reach.points.push_back(tried.pointOf(column));
      meetings[tried.fieldOf(column)] += 1;
    });
    sortUnique(reach.points);
    const double nearlyAll = 0.85 * static_cast<double>(reach.points.size());
    if (std::ranges::any_of(meetings, [&](double count) { return count > 0 && count < nearlyAll; }))
      return std::nullopt;
    return reach;
  }

  /// Whether the row has noticeable couplings to other fields, and those to each field sum to zero.
  bool ignoresConstantsOfOthers(int row, const Arrangement &tried) const {
    std::array<typename Matrix::Scalar, kernels::largestBlock> sums{};
    PetscReal all = 0, toOthers = 0, misfit = 0;
    const PetscInt field = tried.fieldOf(first + row);
    forEachEntry(row, [&](PetscInt column, auto entry) {
      all += kernels::roughAbs(entry);
      if (const PetscInt other = tried.fieldOf(column); other != field)
        sums[other] += entry, toOthers += kernels::roughAbs(entry);
    });
    for (const auto sum : sums) misfit += kernels::roughAbs(sum);
    constexpr PetscReal noticeable = 0.02, rounding = 1e-5; // as in a file with few digits
    return toOthers > noticeable * all && misfit < rounding * toOthers;
  }

  /// As central differences of a flow are, between the odd and the even points of one field.
  bool isSkewToOthers(int row, const Arrangement &tried) const {
    PetscReal agreement = 0;
    own.forEachEntry(row, [&](PetscInt j, auto entry) {
      if (tried.fieldOf(first + j) != tried.fieldOf(first + row))
        agreement += std::real(entry * std::conj(own.entry(j, row)));
    });
    return agreement < 0;
  }

  /// Most rows of a sequence also fit one that is cut in other places. Only in the right one do they reach most fields,
  /// and at points near their own. The rank must have all rows.
  bool reachesOthersNearby(int row, const Arrangement &tried) const {
    std::array<std::optional<PetscInt>, kernels::largestBlock> reached{};
    own.forEachEntry(row, [&](PetscInt j, auto entry) {
      if (entry != 0.0) reached[tried.fieldOf(j)] = tried.pointOf(j);
    });
    const auto isNear = [&](const std::optional<PetscInt> &point) {
      bool sharesColumn = false;
      if (point)
        own.forEachEntry(tried.rowOf(*point, tried.fieldOf(row)),
                         [&](PetscInt j, auto) { sharesColumn = sharesColumn || own.entry(row, j) != 0.0; });
      return sharesColumn;
    };
    const auto nearby = std::ranges::count_if(reached, isNear);
    return 2 * nearby > tried.count &&
           nearby + std::count(reached.begin(), reached.end(), std::nullopt) == std::ssize(reached);
  }
};

} // namespace

std::optional<Arrangement> Arrangement::coupledPointwise(Mat matrix) {
  const OwnedRows owned(matrix);
  const LocalRows rows(matrix);
  // Whether an entry contradicts each, and whether one couples two of its fields.
  std::array<int, std::size_t{2} * candidates> seen{};
  for (int k = 0; k < candidates; ++k) {
    const Arrangement tried = candidate(k, owned.total);
    seen[k] = tried.length < 2 || owned.total % tried.count != 0;
    const auto check = [&](PetscInt row) {
      rows.forEachEntry(row - owned.first, owned.first, [&](PetscInt column, PetscScalar) {
        if (tried.fieldOf(column) == tried.fieldOf(row)) return;
        seen[tried.pointOf(column) == tried.pointOf(row) ? candidates + k : k] = 1;
      });
    };
    // In a sequence most rows of any banded matrix fit, so those where a field would start come first.
    for (PetscInt field = 1; field < tried.count && !seen[k]; ++field)
      if (owned.contains(field * tried.length)) check(field * tried.length);
    for (PetscInt row = owned.first; row < owned.end && !seen[k]; ++row) check(row);
  }
  seen = reduced(commOf(matrix), MPI_MAX, seen);
  for (int k = candidates; k-- > 0;)
    if (!seen[k] && seen[candidates + k]) return candidate(k, owned.total);
  return std::nullopt;
}

// Rows beside a Dirichlet boundary do not fit, so two thirds of a sample decide.
std::optional<Arrangement> Arrangement::ofElements(Mat matrix, bool isPaired) {
  const OwnedRows owned(matrix);
  const LocalRows local(matrix);
  const int parts = isPaired ? 2 : 1;
  const PetscInt order = owned.total / parts;
  constexpr int samples = 32;
  std::array<double, candidates> fittingRows{};
  const auto tally = [&]<class Matrix>(const Matrix &own, const Matrix &foreign) {
    const NumberedRows<Matrix> rows{own, foreign, owned.first / parts, local.globalColumn, parts};
    for (int k = 0; k < candidates && own.rows > 0; ++k) {
      const Arrangement tried = candidate(k, order);
      if (tried.length < 2 || order % tried.count != 0 || !(tried.isInterleaved || own.rows == order)) continue;
      for (int sample = 0, misfits = 0; sample < samples && 2 * misfits < samples; ++sample) {
        const int row = kernels::sampledRow(local.own.csr(), sample) / parts;
        if (rows.couplesByDerivatives(row, tried) || rows.sharesNeighbours(row, tried))
          fittingRows[k] += 1.0 * own.rows / samples;
        else
          ++misfits;
      }
    }
  };
  kernels::withView(isPaired, tally, local.own.csr(), local.foreign.csr());
  fittingRows = reduced(commOf(matrix), MPI_SUM, fittingRows);
  for (int k = candidates; k-- > 0;)
    if (const Arrangement found = candidate(k, order); 3 * fittingRows[k] > 2 * order)
      return Arrangement{parts * found.count, found.length, found.isInterleaved, parts};
  return std::nullopt;
}

} // namespace splitkit
