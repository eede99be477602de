// Solves with the trapezoids of a factor. One right-hand side is bound by memory, and many go through products.
#pragma once

#include "kernels/frontal/dense/product_simd.hpp"

#include <cstdint>

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

/// The columns [first, first + count) of a trapezoid.
template <class Stored, class Real>
struct Group {
  Group(const Trapezoid<Stored> &front, int firstColumn)
      : first(firstColumn), count(smaller(groupWidth, front.pivots - first)),
        rows(front.pivots + front.borderSize - first - count),
        triangle(front.values + (std::ptrdiff_t{first} * (2 * (rows + count) + first - 1) / 2) * numberParts),
        below{const_cast<Stored *>(triangle) + count * (count - 1) / 2 * numberParts, rows * numberParts, rows} {}

  /// For i > j, where the group has `columns` columns.
  Number<Real> inTriangle(int i, int j, int columns) const {
    return widened<Real>(triangle + (j * (2 * columns - j - 3) / 2 + i - 1) * numberParts, 1);
  }

  Number<Register<Real>> lanesBelow(int i, int j) const { return widenedLanes<Real>(below.at(i, j), below.plane); }

  int first, count, rows;
  const Stored *triangle;
  Block<Stored> below;
};

/// Asks for memory in its own order, a little ahead of the columns that are read side by side.
template <int direction>
class Lookahead {
public:
  template <class Stored, class Real>
  explicit Lookahead(const Group<Stored, Real> &group) {
    constexpr std::ptrdiff_t lead = 1024;
    const auto begin = reinterpret_cast<std::uintptr_t>(group.triangle);
    const auto end = reinterpret_cast<std::uintptr_t>(group.below.at(0, group.count));
    next_ = (direction > 0 ? end : begin) + direction * lead;
  }

  void advance(int bytes) {
    for (int byte = 0; byte < bytes; byte += 64, next_ += direction * std::ptrdiff_t{64})
      __builtin_prefetch(reinterpret_cast<const void *>(next_));
  }

private:
  std::uintptr_t next_;
};

/// `x` starts at the group's first column.
template <int count, class Stored, class Real>
SPLITKIT_INLINE void forwardGroup(const Group<Stored, Real> &group, const Block<Real> x) {
  Number<Real> solved[count];
#pragma GCC unroll 8
  for (int i = 0; i < count; ++i) {
    solved[i] = entry(x, i, 0);
#pragma GCC unroll 8
    for (int j = 0; j < i; ++j) solved[i] = minusProduct(solved[i], group.inTriangle(i, j, count), solved[j]);
    put(x, i, 0, solved[i]);
  }
  Lookahead<1> ahead(group);
  for (int i = 0; i < group.rows; i += lanes<Real>) {
    ahead.advance(count * numberParts * lanes<Real> * sizeof(Stored));
    auto sum = entries(x, count + i, 0);
#pragma GCC unroll 8
    for (int j = 0; j < count; ++j) sum = minusProduct(sum, group.lanesBelow(i, j), solved[j]);
    put(x, count + i, 0, sum);
  }
}

/// Zeros follow the front's entries of `x`.
template <int count, class Stored, class Real>
SPLITKIT_INLINE void backwardGroup(const Group<Stored, Real> &group, const Block<Real> x) {
  Number<Register<Real>> sum[count];
  Lookahead<-1> ahead(group);
  for (int i = 0; i < group.rows; i += lanes<Real>) {
    ahead.advance(count * numberParts * lanes<Real> * sizeof(Stored));
    const auto known = entries(x, count + i, 0);
#pragma GCC unroll 8
    for (int j = 0; j < count; ++j) sum[j] = minusProduct(sum[j], group.lanesBelow(i, j), known);
  }
  Number<Real> solved[count];
  const auto plus = [](auto a, auto b) { return a + b; };
#pragma GCC unroll 8
  for (int j = count - 1; j >= 0; --j) {
    solved[j] = entry(x, j, 0) + Number<Real>{folded<Real>(sum[j].re, plus), folded<Real>(sum[j].im, plus)};
#pragma GCC unroll 8
    for (int i = count - 1; i > j; --i) solved[j] = minusProduct(solved[j], group.inTriangle(i, j, count), solved[i]);
    put(x, j, 0, solved[j]);
  }
}

/// Calls `visit(row, zero)` for all right-hand sides, where the zero has the type that holds those from that row on.
template <bool many, class Stored, class Real, class Visit>
SPLITKIT_INLINE void forEachSide(const Substitution<Stored, Real> &task, Visit visit) {
  if constexpr (many)
    for (int row = 0; row < task.width; row += lanes<Real>) visit(row, Register<Real>{});
  else
    visit(0, Real{});
}

template <bool many, class Stored, class Real>
SPLITKIT_INLINE void copyStep(const Substitution<Stored, Real> &task, const Block<Real> &from, int step,
                              const Block<Real> &to, int place) {
  forEachSide<many>(
      task, [&](int row, auto zero) { put(to, row, place, load<decltype(zero)>(from.at(row, step), from.plane)); });
}

template <bool many, class Stored, class Real>
void forwardThroughFronts(const Substitution<Stored, Real> task) {
  Block<Real> values = task.values, work = task.work;
  if (!many) values.stride = work.stride = 1;
  for (std::size_t f = 0; f < task.frontCount; ++f) {
    const Trapezoid<Stored> front = task.fronts[f];
    for (int k = 0; k < front.pivots; ++k) copyStep<many>(task, values, front.first + k, work, k);
    for (int k = 0; k < front.borderSize; ++k) copyStep<many>(task, values, front.border[k], work, front.pivots + k);
    for (int first = 0; first < front.pivots; first += groupWidth) {
      const Group<Stored, Real> group(front, first);
      const Block<Real> x = work.from(0, first);
      if constexpr (many) {
        for (int i = 1; i < group.count; ++i)
          forEachSide<many>(task, [&](int row, auto) {
            auto sum = entries(x, row, i);
            for (int j = 0; j < i; ++j)
              sum = minusProduct(sum, entries(x, row, j), group.inTriangle(i, j, group.count));
            put(x, row, i, sum);
          });
        subtractSmallProduct({task.width, group.rows, group.count}, x, transposed(group.below), x.from(0, group.count));
      } else {
        withConstant<groupWidth>(group.count, [&](auto count) { forwardGroup<decltype(count)::is>(group, x); });
      }
    }
    for (int k = 0; k < front.pivots; ++k) copyStep<many>(task, work, k, values, front.first + k);
    for (int k = 0; k < front.borderSize; ++k) copyStep<many>(task, work, front.pivots + k, values, front.border[k]);
  }
}

template <bool many, class Stored, class Real>
void backwardThroughFronts(const Substitution<Stored, Real> task) {
  Block<Real> values = task.values, work = task.work;
  if (!many) values.stride = work.stride = 1;
  for (std::size_t f = task.frontCount; f-- > 0;) {
    const Trapezoid<Stored> front = task.fronts[f];
    for (int k = 0; k < front.borderSize; ++k) copyStep<many>(task, values, front.border[k], work, front.pivots + k);
    for (int k = 0; k < front.pivots; ++k) copyStep<many>(task, values, front.first + k, work, k);
    if (!many) put(work, 0, front.pivots + front.borderSize, Number<Register<Real>>{});
    for (int first = (front.pivots - 1) / groupWidth * groupWidth; first >= 0; first -= groupWidth) {
      const Group<Stored, Real> group(front, first);
      const Block<Real> x = work.from(0, first);
      if constexpr (many) {
        subtractSmallProduct({task.width, group.count, group.rows}, x.from(0, group.count), asItIs(group.below), x);
        for (int j = group.count - 2; j >= 0; --j)
          forEachSide<many>(task, [&](int row, auto) {
            auto sum = entries(x, row, j);
            for (int i = group.count - 1; i > j; --i)
              sum = minusProduct(sum, entries(x, row, i), group.inTriangle(i, j, group.count));
            put(x, row, j, sum);
          });
      } else {
        withConstant<groupWidth>(group.count, [&](auto count) { backwardGroup<decltype(count)::is>(group, x); });
      }
    }
    for (int k = 0; k < front.pivots; ++k) copyStep<many>(task, work, k, values, front.first + k);
  }
}

template <class Stored, class Real>
void forward(const Substitution<Stored, Real> &task) {
  task.width > 1 ? forwardThroughFronts<true>(task) : forwardThroughFronts<false>(task);
}

template <class Stored, class Real>
void backward(const Substitution<Stored, Real> &task) {
  task.width > 1 ? backwardThroughFronts<true>(task) : backwardThroughFronts<false>(task);
}

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
