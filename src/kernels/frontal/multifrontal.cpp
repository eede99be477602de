#include "kernels/frontal/multifrontal.hpp"

#include "kernels/frontal/arrowheads.hpp"

#include <cfenv>
#include <cmath>
#include <cstring>
#include <numeric>
#include <tuple>

namespace splitkit::kernels::frontal {

namespace {

/// The lanes that are masked hold anything, and must not stop a program that traps floating point exceptions.
class HeldExceptions {
public:
  HeldExceptions() { std::feholdexcept(&saved_); }
  ~HeldExceptions() { std::fesetenv(&saved_); }
  HeldExceptions(const HeldExceptions &) = delete;
  HeldExceptions &operator=(const HeldExceptions &) = delete;

private:
  std::fenv_t saved_{};
};

/// Keeps the first `used` numbers of an array that may have to grow.
template <class Real>
Real *roomIn(Buffer<Real> &array, std::size_t used, std::size_t wanted) {
  if (array.size() < used + wanted + overrun) {
    Buffer<Real> larger(std::max(used + wanted + overrun, array.size() + array.size() / 4));
    std::copy_n(array.data(), used, larger.data());
    array.swap(larger);
  }
  return array.data() + used;
}

/// Hands out the memory of a factor, in further pieces if delayed pivots outgrow the forecast.
template <class Real, int parts>
class TriangleWriter {
public:
  TriangleWriter(Triangle<Real> &triangle, const AssemblyTree &tree, bool isUsed)
      : triangle_(triangle), forecast_(isUsed ? static_cast<std::size_t>(tree.entries) * parts : 0) {
    triangle.fronts.clear();
    triangle.fronts.reserve(isUsed ? tree.fronts.size() : 0);
    triangle.borders.clear();
    triangle.values.resize(isUsed ? 1 : 0);
    // The spare room costs nothing until it is touched.
    if (isUsed) roomIn(triangle.values[0], 0, forecast_ + forecast_ / 8);
  }

  Real *add(int first, int pivots, int borderSize) {
    const std::size_t count = trapezoidEntries(pivots, borderSize) * parts;
    if (used_ + count + overrun > triangle_.values.back().size()) {
      triangle_.values.emplace_back(std::max(count, forecast_ / 4) + overrun);
      used_ = 0;
    }
    Real *const values = triangle_.values.back().data() + std::exchange(used_, used_ + count);
    triangle_.fronts.push_back({values, nullptr, first, pivots, borderSize});
    return values;
  }

private:
  Triangle<Real> &triangle_;
  std::size_t forecast_, used_ = 0;
};

/// Rows and columns are named by the steps that the analysis gave them. A front has the candidates that its children
/// delayed, its own, and its border, in this order, so that the map from a child's contribution increases.
template <class Real, class Scalar>
class Multifrontal {
  static constexpr int parts = partsOf<Scalar>;

public:
  Multifrontal(const CsrOf<Scalar> &matrix, Analysis &analysis, const Limits &limits, Factors<Real, Scalar> &factors)
      : tree_(analysis.completeTree()), analysis_(analysis), limits_(limits), factors_(factors),
        kernels_(factors.kernels), isSymmetric_(analysis.scaling().isSymmetric),
        arrowheads_(std::in_place, matrix, analysis), lower_(factors.lower, tree_, true),
        upper_(factors.upper, tree_, !isSymmetric_), packing_(packingRoom<Real>), placeOf_(matrix.rows),
        rowStep_(matrix.rows), columnStep_(matrix.rows) {
    factors.statistics = {};
    factors.isSymmetric = front_.isSymmetric = isSymmetric_;
    factors.eliminated = factors.largestFront = 0;
    factors.inverse.resize(2 * parts * std::size_t(matrix.rows));
    factors.lower.borders.reserve(tree_.borders.size());
    front_.threshold = static_cast<Real>(limits.threshold);
    front_.negligible = std::max(std::numeric_limits<Real>::epsilon() / 4, static_cast<Real>(limits.negligible));
    front_.packing = packing_.data();
    roomIn(panel_, 0, tree_.largestPanel * parts);
    roomIn(side_, 0, (isSymmetric_ ? tree_.largestPanel : tree_.largestSide) * parts);
    for (const int stack : {0, 1}) roomIn(stacks_[stack], 0, tree_.stackPeak[stack] * parts);
  }

  Outcome run() {
    for (const AssemblyTree::Node &node : tree_.fronts) {
      listCandidates(node);
      if (const Outcome outcome = checkLimits(node); outcome != Outcome::done) return outcome;
      assemblePanels(node);
      if (tree_.kept > 0 && &node == &tree_.fronts.back()) {
        keepComplement();
        break;
      }
      front_.inverse = {factors_.inverse.data() + 2 * parts * std::size_t(factors_.eliminated), 2 * parts, 2};
      kernels_.eliminate(front_);
      storeFactors(node);
      passOn(node);
    }
    arrowheads_.reset();
    finish();
    return Outcome::done;
  }

private:
  struct Contribution {
    const AssemblyTree::Node *node;
    int delayed;
    std::size_t offset;   ///< in its stack
    std::size_t mapStart; ///< while its parent is at work
    int summed;           ///< so many of its rows are the parent's candidates

    int size() const { return delayed + node->borderSize; }
  };

  static Block<Real> blockAt(Real *data, int rows) { return {data, paddedLength(rows) * parts, paddedLength(rows)}; }
  const int *borderOf(const AssemblyTree::Node &node) const { return tree_.borders.data() + node.borderStart; }
  Contribution *childrenOf(const AssemblyTree::Node &node) { return waiting_.data() + waiting_.size() - node.children; }
  Block<Real> blockOf(const Contribution &child) {
    return blockAt(stacks_[child.node->stack].data() + child.offset, child.size());
  }

  void listCandidates(const AssemblyTree::Node &node) {
    int delayed = 0;
    for (int k = 0; k < node.children; ++k) delayed += childrenOf(node)[k].delayed;
    front_.candidates = delayed + node.pivots;
    front_.size = front_.candidates + node.borderSize;
    front_.isRoot = node.borderSize == 0;
    front_.rows = roomIn(rowNames_, 0, front_.candidates);
    front_.columns = roomIn(columnNames_, 0, front_.candidates);
    for (int k = delayed; k-- > 0; delayedNames_.pop_back())
      std::tie(front_.rows[k], front_.columns[k]) = delayedNames_.back();
    for (int k = 0; k < node.pivots; ++k) {
      front_.rows[delayed + k] = front_.columns[delayed + k] = node.first + k;
      placeOf_[node.first + k] = delayed + k;
    }
    for (int k = 0; k < node.borderSize; ++k) placeOf_[borderOf(node)[k]] = front_.candidates + k;
  }

  Outcome checkLimits(const AssemblyTree::Node &node) const {
    if (limits_.mustStop && *limits_.mustStop) return Outcome::interrupted;
    if (front_.candidates == node.pivots) return Outcome::done;
    // A front costs something even if it takes no pivot.
    const double size = front_.size, flops = flopsPerProduct() * productsOfFront(front_.candidates, node.borderSize);
    if (factors_.statistics.flops + flopsInVain_ + flops > limits_.flops) return Outcome::tooMuchWork;
    const double entries = factors_.statistics.entries + 3 * size * size;
    return entries * parts * sizeof(Real) > limits_.bytes ? Outcome::tooMuchMemory : Outcome::done;
  }

  double flopsPerProduct() const { return 2 * parts * parts * (isSymmetric_ ? 1 : 2); }

  void assemblePanels(const AssemblyTree::Node &node) {
    const int candidates = front_.candidates, sideRows = isSymmetric_ ? front_.size : node.borderSize;
    const std::size_t panelCount = paddedLength(front_.size) * candidates * parts;
    const std::size_t sideCount = paddedLength(sideRows) * candidates * parts;
    const Block<Real> panel = front_.panel = blockAt(roomIn(panel_, 0, panelCount), front_.size);
    const Block<Real> side = front_.side = blockAt(roomIn(side_, 0, sideCount), sideRows);
    std::memset(panel.data, 0, panelCount * sizeof(Real));
    if (!isSymmetric_) std::memset(side.data, 0, sideCount * sizeof(Real));

    const auto set = [](Real *at, std::ptrdiff_t plane, const auto &entry) {
      for (int part = 0; part < parts; ++part) at[part * plane] = entry.value[part];
    };
    for (int step = node.first; step < node.first + node.pivots; ++step) {
      const int own = placeOf_[step];
      for (const auto &entry : isSymmetric_ ? arrowheads_->row(step) : arrowheads_->column(step))
        set(panel.at(placeOf_[entry.step], own), panel.plane, entry);
      if (isSymmetric_) continue;
      for (const auto &entry : arrowheads_->row(step)) {
        const int other = placeOf_[entry.step], inSide = other >= candidates;
        Real *const places[] = {panel.at(own, std::min(other, candidates)),
                                side.at(std::max(other - candidates, 0), own)};
        set(places[inSide], inSide ? side.plane : panel.plane, entry);
      }
    }

    std::size_t mapped = 0;
    for (int k = 0, delayedBefore = 0; k < node.children; ++k) {
      Contribution &child = childrenOf(node)[k];
      int *const map = roomIn(maps_, mapped, child.size());
      child.mapStart = std::exchange(mapped, mapped + child.size());
      std::iota(map, map + child.delayed, std::exchange(delayedBefore, delayedBefore + child.delayed));
      int summed = child.delayed;
      for (int i = 0, size = child.node->borderSize; i < size; ++i)
        summed += (map[child.delayed + i] = placeOf_[borderOf(*child.node)[i]]) < candidates;
      child.summed = summed;
      const Block<Real> source = blockOf(child);
      int *const scratch = roomIn(scratch_, 0, scratchPerRow * std::size_t(child.size()));
      kernels_.extendAdd({source, panel, child.size(), summed, map, map, 0, isSymmetric_, scratch});
      if (!isSymmetric_) addToSide(source, map, summed, child.size());
    }
  }

  void addToSide(const Block<Real> source, const int *map, int summed, int size) {
    const Block<Real> side = front_.side;
    // A few rows at a time, so that both sides stay in the cache.
    constexpr int together = 16;
    for (int first = summed; first < size; first += together)
      for (int i = 0, end = std::min(first + together, size); i < summed; ++i) {
        Real *const to = side.at(0, map[i]);
        for (int j = first; j < end; ++j)
          for (int part = 0; part < parts; ++part)
            to[map[j] - front_.candidates + part * side.plane] += source.at(i, j)[part * source.plane];
      }
  }

  void storeFactors(const AssemblyTree::Node &node) {
    const int pivots = front_.pivots, first = factors_.eliminated, rest = front_.size - pivots;
    Statistics &statistics = factors_.statistics;
    const double flops = flopsPerProduct() * productsOfFront(pivots, rest);
    statistics.flops += flops;
    statistics.delayedPivots += front_.candidates - pivots;
    flopsInVain_ += flopsPerProduct() * productsOfFront(front_.candidates, node.borderSize) - flops;
    // The search for pairs among many delayed candidates makes no use of products.
    constexpr double slowness = 16;
    if (isSymmetric_)
      flopsInVain_ += slowness * flopsPerProduct() * std::pow(front_.candidates - node.pivots, 2) * front_.size;
    if (pivots == 0) return;
    statistics.entries += (isSymmetric_ ? 1.0 : 2.0) * static_cast<double>(trapezoidEntries(pivots, rest)) + pivots;
    kernels_.store(front_, lower_.add(first, pivots, rest), isSymmetric_ ? nullptr : upper_.add(first, pivots, rest));
    factors_.largestFront = std::max(factors_.largestFront, front_.size);
    factors_.eliminated += pivots;
    for (int k = 0; k < pivots; ++k) rowStep_[front_.rows[k]] = columnStep_[front_.columns[k]] = first + k;
    const auto appendBorder = [&](Buffer<int> &borders, const int *names) {
      borders.insert(borders.end(), names + pivots, names + front_.candidates);
      borders.insert(borders.end(), borderOf(node), borderOf(node) + node.borderSize);
    };
    appendBorder(factors_.lower.borders, front_.rows);
    if (!isSymmetric_) appendBorder(factors_.upper.borders, front_.columns);
  }

  /// The children's part of the border is added after the product, which then needs no zeros to start from.
  void passOn(const AssemblyTree::Node &node) {
    const Contribution own{&node, front_.candidates - front_.pivots, tops_[node.stack], 0, 0};
    if (!front_.isRoot) {
      const std::size_t count = paddedLength(own.size()) * own.size() * parts;
      roomIn(stacks_[node.stack], own.offset, count);
      tops_[node.stack] += count;
      kernels_.formContribution(front_, blockOf(own));
      for (int k = 0; k < node.children; ++k) {
        const Contribution &child = childrenOf(node)[k];
        const int *const map = maps_.data() + child.mapStart + child.summed, size = child.size() - child.summed;
        kernels_.extendAdd({blockOf(child).from(child.summed, child.summed), blockOf(own), size, size, map, map,
                            front_.pivots, isSymmetric_, scratch_.data()});
      }
      for (int k = front_.pivots; k < front_.candidates; ++k)
        delayedNames_.emplace_back(front_.rows[k], front_.columns[k]);
    }
    if (node.children > 0) tops_[1 - node.stack] = childrenOf(node)->offset;
    waiting_.resize(waiting_.size() - node.children);
    if (!front_.isRoot) waiting_.push_back(own);
  }

  void keepComplement() {
    for (int k = 0; k < front_.size; ++k)
      rowStep_[front_.rows[k]] = columnStep_[front_.columns[k]] = factors_.eliminated + k;
    factors_.complement.swap(panel_);
    factors_.complementBlock = front_.panel;
  }

  void describeSide(Side &side, const std::vector<double> &scale, const std::vector<int> &placeOf,
                    const std::vector<int> &finalStep) const {
    const int n = static_cast<int>(scale.size());
    side.scale = scale;
    side.largestScale = n > 0 ? std::abs(std::ranges::max(scale, {}, [](double x) { return std::abs(x); })) : 1;
    side.stepOf.resize(n);
    side.remainder.resize(n - factors_.eliminated);
    for (int i = 0; i < n; ++i) {
      const int step = side.stepOf[i] = finalStep[tree_.stepOf[placeOf.empty() ? i : placeOf[i]]];
      if (step >= factors_.eliminated) side.remainder[step - factors_.eliminated] = i;
    }
  }

  /// Turns names into the steps at which they were eliminated in the end.
  void finish() {
    const auto resolve = [](Triangle<Real> &triangle, const std::vector<int> &stepOf) {
      for (int &name : triangle.borders) name = stepOf[name];
      const int *border = triangle.borders.data();
      for (Trapezoid<Real> &front : triangle.fronts) front.border = std::exchange(border, border + front.borderSize);
    };
    resolve(factors_.lower, rowStep_);
    resolve(factors_.upper, columnStep_);
    describeSide(factors_.rows, analysis_.scaling().row, analysis_.placeOfRow(), rowStep_);
    describeSide(factors_.columns, analysis_.scaling().column, {}, columnStep_);

    Statistics &statistics = factors_.statistics;
    Real largestInverse = 1;
    bool isFinite = true;
    for (std::size_t k = 0; k < 2 * parts * std::size_t(factors_.eliminated); ++k) {
      largestInverse = std::max(largestInverse, std::abs(factors_.inverse[k]));
      isFinite &= std::isfinite(factors_.inverse[k]);
    }
    statistics.smallestPivot = 1 / largestInverse;
    statistics.growth = isFinite ? front_.largest : std::numeric_limits<double>::infinity();
    statistics.nullPivots = front_.nullPivots;
    statistics.bytes = statistics.entries * parts * sizeof(Real);
    for (const Triangle<Real> *triangle : {&factors_.lower, &factors_.upper})
      statistics.bytes += static_cast<double>(bytesOf(triangle->borders) + bytesOf(triangle->fronts));
  }

  const AssemblyTree &tree_;
  const Analysis &analysis_;
  const Limits limits_;
  Factors<Real, Scalar> &factors_;
  const DenseKernels<Real> kernels_;
  const bool isSymmetric_;
  std::optional<Arrowheads<Real, Scalar>> arrowheads_;
  TriangleWriter<Real, parts> lower_, upper_;
  Front<Real> front_;
  Buffer<Real> packing_, panel_, side_;
  std::array<Buffer<Real>, 2> stacks_;
  std::array<std::size_t, 2> tops_{};
  std::vector<Contribution> waiting_;
  std::vector<std::pair<int, int>> delayedNames_; ///< the rows and columns that those contributions have delayed
  Buffer<int> rowNames_, columnNames_, maps_, scratch_;
  std::vector<int> placeOf_, rowStep_, columnStep_;
  double flopsInVain_ = 0;
};

} // namespace

template <class Real, class Scalar>
Outcome factorise(const CsrOf<Scalar> &matrix, Analysis &analysis, const Limits &limits,
                  Factors<Real, Scalar> &factors) {
  const HeldExceptions held;
  const FlushDenormals flush;
  return Multifrontal<Real, Scalar>(matrix, analysis, limits, factors).run();
}

template Outcome factorise(const CsrOf<PetscScalar> &, Analysis &, const Limits &, Factors<float, PetscScalar> &);
template Outcome factorise(const CsrOf<PetscScalar> &, Analysis &, const Limits &, Factors<double, PetscScalar> &);
#if !defined(PETSC_USE_COMPLEX)
template Outcome factorise(const CsrOf<Complex> &, Analysis &, const Limits &, Factors<float, Complex> &);
template Outcome factorise(const CsrOf<Complex> &, Analysis &, const Limits &, Factors<double, Complex> &);
#endif

} // namespace splitkit::kernels::frontal
