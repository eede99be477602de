// What goes into a front, and what comes out of it.
#pragma once

#include "kernels/frontal/dense/product_simd.hpp"

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

template <class Real>
void formContribution(const Front<Real> &front, Block<Real> target) {
  const int pivots = front.pivots, delayed = front.candidates - pivots, border = front.size - front.candidates;
  const Block<Real> side = front.side.from(front.isSymmetric ? front.candidates : 0, 0);
  subtractProduct({border, border, pivots, front.isSymmetric, true}, front.panel.from(front.candidates, 0),
                  transposed(side), target.from(delayed, delayed), front.packing);
  for (int j = 0; j < delayed; ++j) {
    for (int i = 0; i < delayed + border; ++i) put(target, i, j, entry(front.panel, pivots + i, pivots + j));
    if (front.isSymmetric) continue;
    for (int i = 0; i < border; ++i) put(target, j, delayed + i, entry(side, i, pivots + j));
  }
}

/// It writes in the order of memory, so that what a register spills is overwritten.
template <class Real, class Copy>
SPLITKIT_INLINE Real *storeColumn(Real *to, int rows, Copy copy) {
  for (int i = 0; i < rows; i += lanes<Real>) {
    const Register<Real> part = copy(i);
    std::memcpy(to + i, &part, sizeof part);
  }
  return to + rows;
}

template <class Real>
void storeLower(const Front<Real> &front, Real *to) {
  const Block<Real> a = front.panel;
  for (int first = 0; first < front.pivots; first += groupWidth) {
    const int end = smaller(first + groupWidth, front.pivots), rows = front.size - end;
    for (int j = first; j < end; ++j)
      for (int i = j + 1; i < end; ++i, to += numberParts) store(to, 1, entry(a, i, j));
    for (int j = first; j < end; ++j) {
      to = storeColumn(to, rows, [&](int i) { return entries(a, end + i, j).re; });
      if (isComplex) to = storeColumn(to, rows, [&](int i) { return entries(a, end + i, j).im; });
    }
  }
  std::memset(to, 0, alignment<Real> * sizeof(Real));
}

template <class Real>
void storeUpper(const Front<Real> &front, Real *to) {
  const Block<Real> a = front.panel, side = front.side;
  const int border = front.size - front.candidates;
  for (int first = 0; first < front.pivots; first += groupWidth) {
    const int end = smaller(first + groupWidth, front.pivots), rows = front.size - end, inner = rows - border;
    for (int j = first; j < end; ++j)
      for (int i = j + 1; i < end; ++i, to += numberParts) store(to, 1, entry(a, j, i) * entry(front.inverse, 0, j));
    for (int j = first; j < end; ++j, to += rows * numberParts) {
      const Number<Real> inverse = entry(front.inverse, 0, j);
      storeColumn(to + inner, border, [&](int i) { return (entries(side, i, j) * inverse).re; });
      if (isComplex) storeColumn(to + rows + inner, border, [&](int i) { return (entries(side, i, j) * inverse).im; });
      for (int i = 0; i < inner; ++i) store(to + i, rows, entry(a, j, end + i) * inverse);
    }
  }
  std::memset(to, 0, alignment<Real> * sizeof(Real));
}

template <class Real>
void storeFactors(const Front<Real> &front, Real *lower, Real *upper) {
  storeLower(front, lower);
  if (!front.isSymmetric) storeUpper(front, upper);
}

#if defined(__AVX2__)
/// Each register of the target that receives anything takes it by one load and one permutation.
template <class Real>
void extendAddByRegisters(const Extension<Real> &task) {
  constexpr int words = 8, wordsPerLane = words / lanes<Real>;
  struct Piece {
    int word[words]; ///< of the source's register, or negative
    int source, target;
  };
  static_assert(sizeof(Piece) == scratchPerRow * sizeof(int));
  auto *const pieces = reinterpret_cast<Piece *>(task.scratch);
  Piece *end = pieces;
  for (int i = 0; i < task.rows; ++end) {
    const int source = i, target = task.rowOf[i];
    *end = {{-1, -1, -1, -1, -1, -1, -1, -1}, source, target - task.shift};
    for (; i < task.rows && task.rowOf[i] < target + lanes<Real>; ++i)
      for (int k = 0; k < wordsPerLane; ++k)
        end->word[(task.rowOf[i] - target) * wordsPerLane + k] = (i - source) * wordsPerLane + k;
  }
  const Block<Real> source = task.source, target = task.target;
  const Piece *first = pieces;
  for (int j = 0; j < task.columns; ++j) {
    if (task.lowerOnly && first + 1 < end && first[1].source <= j) ++first;
    const Real *const from = source.at(0, j);
    Real *const to = target.at(0, task.columnOf[j] - task.shift);
    for (const Piece *piece = first; piece < end; ++piece) {
      const __m256i word = _mm256_loadu_si256(reinterpret_cast<const __m256i *>(piece->word));
      const auto spread = [&](Register<Real> values) {
        const __m256 moved = _mm256_permutevar8x32_ps(reinterpret_cast<__m256>(values), word);
        return reinterpret_cast<Register<Real>>(_mm256_blendv_ps(moved, __m256{}, _mm256_castsi256_ps(word)));
      };
      Real *const place = to + piece->target;
      const auto added = load<Register<Real>>(from + piece->source, source.plane);
      store(place, target.plane,
            load<Register<Real>>(place, target.plane) + Number<Register<Real>>{spread(added.re), spread(added.im)});
    }
  }
}
#endif

template <class Real>
void extendAdd(const Extension<Real> &task) {
#if defined(__AVX2__)
  if (task.columns >= 4 && task.rows >= 8) return extendAddByRegisters(task);
#endif
  for (int j = 0; j < task.columns; ++j) {
    const int column = task.columnOf[j] - task.shift;
    for (int i = task.lowerOnly ? j : 0; i < task.rows; ++i) {
      const int row = task.rowOf[i] - task.shift;
      put(task.target, row, column, entry(task.target, row, column) + entry(task.source, i, j));
    }
  }
}

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
