// The elimination of a front's candidates with threshold pivoting, as L·U or as L·D·Lᵀ.
#pragma once

#include "kernels/frontal/dense/product_simd.hpp"

namespace splitkit::kernels::frontal::SPLITKIT_ISA {

/// So many columns are eliminated one by one.
constexpr int leafColumns = 8;

SPLITKIT_INLINE int middleOf(int begin, int end) {
  return begin + ((end - begin) / 2 + leafColumns - 1) / leafColumns * leafColumns;
}

/// What both kinds of elimination do to a panel. Loops start at whole registers, and mask the rows that are not theirs.
template <class Real>
class Panel {
protected:
  using Scalar = Number<Real>;
  using Lanes = Number<Register<Real>>;
  static constexpr int width = lanes<Real>;

  explicit Panel(Front<Real> &front) : front_(front), a_(front.panel), side_(front.side), size_(front.size) {}

  static int registerOf(int row) { return row & -width; }

  Real largestFrom(int row, int column) const {
    if (row >= size_) return 0;
    int i = registerOf(row);
    Register<Real> most = magnitude(spliced<Real>(row - i, Lanes{}, entries(a_, i, column)));
    for (i += width; i < size_; i += width) most = larger(most, magnitude(entries(a_, i, column)));
    return folded<Real>(most, [](auto x, auto y) { return larger(x, y); });
  }

  int rowOfLargest(int begin, int end, int column) const {
    int best = begin;
    Real most = 0;
    for (int i = begin; i < end; ++i)
      if (const Real size = magnitude(entry(a_, i, column)); size > most) most = size, best = i;
    return best;
  }

  /// Scales column k below the diagonal by the inverse, and subtracts factorOf(j) times it from columns up to `end`.
  template <class Factor>
  void eliminateColumn(int k, int end, Scalar inverse, Factor factorOf) {
    put(front_.inverse, 0, k, inverse);
    put(front_.inverse, 1, k, Scalar{});
    const Block<Real> a = a_;
    const int first = registerOf(k + 1), size = size_;
    if (k + 1 == size) return;
    const Lanes old = entries(a, first, k), head = spliced<Real>(k + 1 - first, Lanes{}, old * inverse);
    put(a, first, k, spliced<Real>(k + 1 - first, old, head));
    for (int i = first + width; i < size; i += width) put(a, i, k, entries(a, i, k) * inverse);
    for (int j = k + 1; j < end; ++j) {
      const Scalar factor = factorOf(j);
      put(a, first, j, minusProduct(entries(a, first, j), head, factor));
      for (int i = first + width; i < size; i += width)
        put(a, i, j, minusProduct(entries(a, i, j), entries(a, i, k), factor));
    }
  }

  /// Gives a null column a unit pivot, which fixes its unknown.
  void replaceByUnit(int k, int firstRow) {
    for (int i = firstRow; i < size_; ++i) put(a_, i, k, Scalar{i == k ? Real{1} : Real{0}, 0});
    ++front_.nullPivots;
  }

  static void exchange(const Block<Real> &block, int i, int j, int otherI, int otherJ) {
    const Scalar kept = entry(block, i, j);
    put(block, i, j, entry(block, otherI, otherJ));
    put(block, otherI, otherJ, kept);
  }

  static void exchange(int *names, int i, int j) {
    const int kept = names[i];
    names[i] = names[j];
    names[j] = kept;
  }

  Front<Real> &front_;
  const Block<Real> a_, side_;
  const int size_;
};

/// Eliminates what it can of the columns [begin, end), and returns the first that is left. Those are up to date.
template <class Elimination>
int eliminateRange(Elimination &elimination, int begin, int end) {
  if (end - begin <= leafColumns) return elimination.oneByOne(begin, end);
  const int middle = middleOf(begin, end), reached = eliminateRange(elimination, begin, middle);
  elimination.update(begin, reached, middle, end);
  const int failed = middle - reached;
  for (int k = 0; k < smaller(failed, end - middle); ++k) elimination.exchangeCandidates(reached + k, end - 1 - k);
  const int last = eliminateRange(elimination, reached, end - failed);
  elimination.update(reached, last, end - failed, end);
  return last;
}

template <class Real>
class GeneralElimination : Panel<Real> {
  using Base = Panel<Real>;
  using Base::a_, Base::side_, Base::size_, Base::front_, Base::exchange, Base::width;

public:
  explicit GeneralElimination(Front<Real> &front) : Base(front), border_(front.size - front.candidates) {}

  int run() {
    const int candidates = front_.candidates;
    int pivots = 0;
    for (int before = -1; before < pivots && pivots < candidates;)
      before = pivots, pivots = eliminateRange(*this, pivots, candidates);
    // A null column waits for the root, since only there is it known which rows depend on the others.
    for (; front_.isRoot && pivots < candidates; ++pivots) {
      for (int j = pivots + 1; j < candidates; ++j) put(a_, pivots, j, Number<Real>{});
      this->replaceByUnit(pivots, pivots);
      this->eliminateColumn(pivots, pivots, {1, 0}, [](int) { return Number<Real>{}; });
    }
    if (border_ > 0) solveSide(0, pivots);
    if (pivots > 0) updateSide(0, pivots, candidates);
    return pivots;
  }

  int oneByOne(int k, int end) {
    for (int untried = end; k < untried;) {
      const Real largest = this->largestFrom(k, k);
      const int row = pivotRow(k, largest);
      if (row < 0) {
        exchangeCandidates(k, --untried);
        continue;
      }
      if (row != k) exchangeRows(k, row);
      front_.largest = larger(front_.largest, largest);
      this->eliminateColumn(k, end, inverseOf(entry(a_, k, k)), [&](int j) { return entry(a_, k, j); });
      ++k;
    }
    return k;
  }

  /// Applies the pivots [begin, end) to the columns [first, last).
  void update(int begin, int end, int first, int last) {
    if (begin == end || first == last) return;
    solveRows(begin, end, first, last);
    subtractProduct({size_ - end, last - first, end - begin}, a_.from(end, begin), asItIs(a_.from(begin, first)),
                    a_.from(end, first), front_.packing);
  }

  void exchangeCandidates(int j, int other) {
    for (int i = 0; i < size_; ++i) exchange(a_, i, j, i, other);
    exchange(front_.columns, j, other);
  }

private:
  /// Negative if no candidate will do. An exchange within the front makes no fill, so the diagonal must be good.
  int pivotRow(int k, Real largest) const {
    constexpr Real good = 0.25;
    if (!(largest > front_.negligible)) return -1;
    if (magnitude(entry(a_, k, k)) >= larger(good, front_.threshold) * largest) return k;
    const int row = this->rowOfLargest(k, front_.candidates, k);
    return magnitude(entry(a_, row, k)) >= front_.threshold * largest ? row : -1;
  }

  void exchangeRows(int i, int other) {
    for (int j = 0; j < front_.candidates; ++j) exchange(a_, i, j, other, j);
    for (int j = 0; j < border_; j += width) {
      const auto kept = entries(side_, j, i);
      put(side_, j, i, entries(side_, j, other));
      put(side_, j, other, kept);
    }
    exchange(front_.rows, i, other);
  }

  /// Turns the rows [begin, end) of the columns [first, last) into rows of U.
  void solveRows(int begin, int end, int first, int last) {
    if (end - begin > leafColumns) {
      const int middle = middleOf(begin, end);
      solveRows(begin, middle, first, last);
      subtractProduct({end - middle, last - first, middle - begin}, a_.from(middle, begin),
                      asItIs(a_.from(begin, first)), a_.from(middle, first), front_.packing);
      return solveRows(middle, end, first, last);
    }
    withConstant<leafColumns>(end - begin, [&](auto rows) {
      constexpr int count = decltype(rows)::is;
      const Block<Real> triangle = a_.from(begin, begin), target = a_.from(begin, 0);
      for (int j = first; j < last; ++j) {
        Number<Real> x[count];
#pragma GCC unroll 8
        for (int i = 0; i < count; ++i) {
          x[i] = entry(target, i, j);
#pragma GCC unroll 8
          for (int k = 0; k < i; ++k) x[i] = minusProduct(x[i], entry(triangle, i, k), x[k]);
          put(target, i, j, x[i]);
        }
      }
    });
  }

  void updateSide(int begin, int middle, int end) {
    subtractProduct({border_, end - middle, middle - begin}, side_.from(0, begin), transposed(a_.from(middle, begin)),
                    side_.from(0, middle), front_.packing);
  }

  /// The same for the transposed rest of those rows.
  void solveSide(int begin, int end) {
    if (end - begin > leafColumns) {
      const int middle = middleOf(begin, end);
      solveSide(begin, middle);
      updateSide(begin, middle, end);
      return solveSide(middle, end);
    }
    if (end - begin < 2) return;
    withConstant<leafColumns>(end - begin, [&](auto columns) {
      constexpr int count = decltype(columns)::is;
      const Block<Real> triangle = a_.from(begin, begin), target = side_.from(0, begin);
      for (int i = 0, rows = border_; i < rows; i += width) {
        Number<Register<Real>> x[count];
#pragma GCC unroll 8
        for (int j = 0; j < count; ++j) {
          x[j] = entries(target, i, j);
#pragma GCC unroll 8
          for (int k = 0; k < j; ++k) x[j] = minusProduct(x[j], x[k], entry(triangle, j, k));
          put(target, i, j, x[j]);
        }
      }
    });
  }

  const int border_;
};

/// On the lower triangle, with the pivots of order one and two of Duff and Reid. The second panel receives L·D.
template <class Real>
class SymmetricElimination : Panel<Real> {
  using Base = Panel<Real>;
  using Base::a_, Base::side_, Base::size_, Base::front_, Base::exchange, Base::width;
  using Scalar = Number<Real>;

public:
  // With a higher threshold there may be no pivot even in a root.
  explicit SymmetricElimination(Front<Real> &front)
      : Base(front), threshold_(front.threshold < Real{0.2} ? front.threshold : Real{0.2}) {}

  int run() {
    const int candidates = front_.candidates;
    int pivots = 0;
    for (int before = -1; before < pivots && pivots < candidates;) {
      before = pivots;
      pivots = eliminateRange(*this, pivots, candidates);
      // The two halves of a pivot may have been in different leaves.
      if (pivots == before && candidates - pivots > leafColumns) pivots = oneByOne(pivots, candidates);
    }
    for (; front_.isRoot && pivots < candidates; ++pivots) {
      this->replaceByUnit(pivots, pivots);
      takeSingle(pivots, pivots);
    }
    return pivots;
  }

  int oneByOne(int k, int end) {
    for (int untried = end; k < untried;) {
      const Real below = this->largestFrom(k + 1, k), diagonal = magnitude(entry(a_, k, k));
      const bool isNull = larger(below, diagonal) <= front_.negligible;
      front_.largest = larger(front_.largest, larger(below, diagonal));
      if (isNull) this->replaceByUnit(k, k);
      // A pair is preferred to a poor single pivot.
      constexpr Real good = 0.1;
      const bool isGood = isNull || diagonal >= larger(good, threshold_) * below;
      if (!isGood && k + 1 < end && takesPair(k, end))
        k += 2;
      else if (isGood || diagonal >= threshold_ * below)
        takeSingle(k++, end);
      else
        exchangeCandidates(k, --untried);
    }
    return k;
  }

  void update(int begin, int end, int first, int last) {
    if (begin == end) return;
    subtractProduct({size_ - first, last - first, end - begin, true}, a_.from(first, begin),
                    transposed(side_.from(first, begin)), a_.from(first, first), front_.packing);
  }

  /// For i ≤ j.
  void exchangeCandidates(int i, int j) {
    if (i == j) return;
    for (int k = 0; k < i; ++k) exchange(a_, i, k, j, k), exchange(side_, i, k, j, k);
    exchange(a_, i, i, j, j);
    for (int k = i + 1; k < j; ++k) exchange(a_, k, i, j, k);
    for (int k = j + 1; k < size_; ++k) exchange(a_, k, i, k, j);
    exchange(front_.rows, i, j);
    exchange(front_.columns, i, j);
  }

private:
  void keepColumn(int k) {
    const Block<Real> from = a_, to = side_;
    for (int i = Base::registerOf(k), size = size_; i < size; i += width) put(to, i, k, entries(from, i, k));
  }

  void takeSingle(int k, int end) {
    keepColumn(k);
    this->eliminateColumn(k, end, inverseOf(entry(a_, k, k)), [&](int j) { return entry(side_, j, k); });
  }

  bool takesPair(int k, int end) {
    exchangeCandidates(k + 1, this->rowOfLargest(k + 1, end, k));
    const Scalar p = entry(a_, k, k), q = entry(a_, k + 1, k), r = entry(a_, k + 1, k + 1);
    const Scalar determinant = minusProduct(p * r, q, q);
    const Real first = this->largestFrom(k + 2, k), second = this->largestFrom(k + 2, k + 1);
    const Real coupling = magnitude(q), size = magnitude(determinant);
    const Real growth = larger(magnitude(r) * first + coupling * second, coupling * first + magnitude(p) * second);
    const bool beatsSingle = growth * magnitude(p) <= size * larger(first, coupling);
    if (!(coupling > front_.negligible && 4 * size >= coupling * coupling && size >= threshold_ * growth &&
          beatsSingle))
      return false;

    const Scalar scale = inverseOf(determinant), upper = r * scale, mixed = -q * scale, lower = p * scale;
    put(front_.inverse, 0, k, upper), put(front_.inverse, 1, k, mixed);
    put(front_.inverse, 0, k + 1, lower), put(front_.inverse, 1, k + 1, Scalar{});
    keepColumn(k), keepColumn(k + 1);
    for (int i = Base::registerOf(k + 1); i < size_; i += width) {
      const auto x = entries(side_, i, k), y = entries(side_, i, k + 1);
      put(a_, i, k, spliced<Real>(k + 2 - i, {}, x * upper + y * mixed));
      put(a_, i, k + 1, spliced<Real>(k + 2 - i, {}, x * mixed + y * lower));
    }
    update(k, k + 2, k + 2, end);
    return true;
  }

  const Real threshold_;
};

template <class Real>
void eliminate(Front<Real> &front) {
  front.pivots = front.isSymmetric ? SymmetricElimination<Real>(front).run() : GeneralElimination<Real>(front).run();
}

} // namespace splitkit::kernels::frontal::SPLITKIT_ISA
