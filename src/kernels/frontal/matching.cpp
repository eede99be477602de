#include "kernels/frontal/matching.hpp"

#include "kernels/arithmetic.hpp"
#include "kernels/buffer.hpp"

#include <functional>
#include <limits>

namespace splitkit::kernels::frontal {

namespace {

/// The assignment problem for the costs −log|a_ij|, by shortest augmenting paths. Costs are whole numbers, so that
/// equal paths tie exactly and a search ends at the first free column.
class Assignment {
public:
  using Cost = std::int64_t;
  static constexpr double unitsPerOctave = 16;

  template <class Scalar>
  Assignment(const CsrOf<Scalar> &a, const std::vector<bool> &isKept)
      : columnOfRow(a.rows, -1), rowOfColumn(a.rows, -1), price(a.rows, far), a_(a.pattern()), cost_(a.entries()),
        matchedCost_(a.rows), distance_(a.rows, far), reachedBy_(a.rows), reachedFrom_(a.rows) {
    for (int i = 0; i < a.rows; ++i) {
      int least = absent;
      for (PetscInt k = a.start[i]; k < a.start[i + 1]; ++k) {
        const bool isBarred = !isKept.empty() && (isKept[i] || isKept[a.column[k]]);
        const double size = isBarred ? 0 : roughAbs(a.value[k]);
        cost_[k] = size > 0 ? static_cast<int>(std::floor(-unitsPerOctave * std::log2(size))) : absent;
        least = std::min(least, cost_[k]);
      }
      for (PetscInt k = a.start[i]; k < a.start[i + 1]; ++k)
        if (cost_[k] != absent) price[a.column[k]] = std::min<Cost>(price[a.column[k]], cost_[k] -= least);
    }
    std::replace(price.begin(), price.end(), far, Cost{0});
    for (int i = 0; i < static_cast<int>(isKept.size()); ++i)
      if (isKept[i]) columnOfRow[i] = rowOfColumn[i] = i;
    for (int i = 0; i < a.rows; ++i)
      if (const PetscInt k = a.find(i, i); k >= 0 && cost_[k] != absent && cost_[k] == price[i]) match(i, k);
    for (int i = 0; i < a.rows; ++i)
      for (PetscInt k = a.start[i]; k < a.start[i + 1] && columnOfRow[i] < 0; ++k)
        if (cost_[k] == price[a.column[k]] && rowOfColumn[a.column[k]] < 0) match(i, k);
    for (int i = 0; i < a.rows; ++i)
      if (columnOfRow[i] < 0) augment(i);
  }

  std::vector<int> columnOfRow, rowOfColumn;
  std::vector<Cost> price; ///< of each column. In a matched row, cost − price is least at the match

private:
  static constexpr int absent = std::numeric_limits<int>::max();
  static constexpr Cost far = std::numeric_limits<Cost>::max(), closed = std::numeric_limits<Cost>::min();

  void match(int row, PetscInt entry) {
    rowOfColumn[columnOfRow[row] = static_cast<int>(a_.column[entry])] = row;
    matchedCost_[row] = cost_[entry];
  }

  void scan(int row, Cost base) {
    for (PetscInt k = a_.start[row]; k < a_.start[row + 1]; ++k) {
      const int j = static_cast<int>(a_.column[k]);
      const Cost length = base + cost_[k] - price[j];
      if (cost_[k] == absent || length >= std::min(distance_[j], shortest_)) continue;
      if (distance_[j] == far) touched_.push_back(j);
      distance_[j] = length, reachedBy_[j] = k, reachedFrom_[j] = row;
      if (rowOfColumn[j] < 0) {
        shortest_ = length, freeColumn_ = j;
        continue;
      }
      heap_.emplace_back(length, j);
      std::push_heap(heap_.begin(), heap_.end(), std::greater<>());
    }
  }

  void augment(int root) {
    shortest_ = far, freeColumn_ = -1;
    touched_.clear(), heap_.clear();
    scan(root, 0);
    while (!heap_.empty() && heap_.front().first < shortest_) {
      const auto [length, j] = heap_.front();
      std::pop_heap(heap_.begin(), heap_.end(), std::greater<>());
      heap_.pop_back();
      if (length == distance_[j]) scan(rowOfColumn[j], length - (matchedCost_[rowOfColumn[j]] - price[j]));
    }
    for (const int j : touched_) {
      if (freeColumn_ >= 0 && distance_[j] < shortest_) price[j] += distance_[j] - shortest_;
      // No later path can lead through the columns of a search that failed.
      distance_[j] = freeColumn_ >= 0 ? far : closed;
    }
    for (int j = freeColumn_; j >= 0;) {
      const int row = reachedFrom_[j], next = columnOfRow[row];
      match(row, reachedBy_[j]);
      j = next;
    }
  }

  const Csr a_;
  Buffer<int> cost_;
  std::vector<Cost> matchedCost_, distance_;
  std::vector<PetscInt> reachedBy_;
  std::vector<int> reachedFrom_, touched_;
  std::vector<std::pair<Cost, int>> heap_;
  Cost shortest_ = far;
  int freeColumn_ = -1;
};

} // namespace

template <class Scalar>
Matching::Matching(const CsrOf<Scalar> &matrix, const std::vector<bool> &isKept) : columnScale(matrix.rows, 1) {
  if (matrix.rows == 0) return;
  Assignment best(matrix, isKept);
  columnOfRow = std::move(best.columnOfRow);
  int spare = 0;
  for (int &column : columnOfRow) {
    if (column >= 0) continue;
    while (best.rowOfColumn[spare] >= 0) ++spare;
    column = spare++;
  }
  const auto [lowest, highest] = std::minmax_element(best.price.begin(), best.price.end());
  constexpr double mostOctaves = 200;
  if (static_cast<double>(*highest - *lowest) > mostOctaves * Assignment::unitsPerOctave) return;
  for (int j = 0; j < matrix.rows; ++j)
    columnScale[j] = std::exp2(static_cast<double>(best.price[j] - *lowest) / Assignment::unitsPerOctave);
}

template Matching::Matching(const CsrOf<PetscScalar> &, const std::vector<bool> &);
#if !defined(PETSC_USE_COMPLEX)
template Matching::Matching(const CsrOf<Complex> &, const std::vector<bool> &);
#endif

} // namespace splitkit::kernels::frontal
