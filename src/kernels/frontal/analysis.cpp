#include "kernels/frontal/analysis.hpp"

#include "kernels/arithmetic.hpp"
#include "kernels/frontal/dense/dense.hpp"
#include "kernels/frontal/matching.hpp"

namespace splitkit::kernels::frontal {

namespace {

/// A core multiplies and adds so many bytes of numbers while memory delivers it one.
constexpr double operandBytesPerByte = 24;

/// As in an AssemblyTree.
struct Counts {
  double rows, matrixEntries, fronts, products, entries, borderEntries, passedOn, room;
};

Forecast forecastOf(const Counts &counts, bool isSymmetric, bool single, int parts) {
  const double realBytes = single ? sizeof(float) : sizeof(double), entryBytes = realBytes * parts;
  const double triangles = isSymmetric ? 1 : 2, borderBytes = sizeof(int) * counts.borderEntries;
  Forecast cost;
  cost.flops = 2 * parts * parts * triangles * counts.products;
  cost.entries = triangles * counts.entries + counts.rows;
  cost.factorBytes = entryBytes * cost.entries + triangles * (borderBytes + sizeof(Trapezoid<float>) * counts.fronts);
  constexpr double bookkeepingPerRow = 100;
  cost.peakBytes = cost.factorBytes + borderBytes + entryBytes * counts.room + bookkeepingPerRow * counts.rows +
                   (entryBytes + realBytes) * counts.matrixEntries * triangles / 2;

  constexpr double perFront = 6000, perFrontOfSolve = 800, perRow = 100, perMatrixEntry = 60;
  cost.factorTraffic = cost.flops * realBytes / operandBytesPerByte + 3 * cost.factorBytes +
                       entryBytes * triangles * counts.passedOn + perFront * counts.fronts +
                       perMatrixEntry * counts.matrixEntries;
  cost.solveTraffic =
      2 * entryBytes * counts.entries + 4 * borderBytes + perFrontOfSolve * counts.fronts + perRow * counts.rows;
  return cost;
}

} // namespace

template <class Scalar>
Analysis::Analysis(const CsrOf<Scalar> &matrix, const Request &request)
    : scaling_(request.givenScale.empty() ? Equilibration(matrix) : Equilibration::given(matrix, request.givenScale)),
      matrixEntries_(static_cast<double>(matrix.entries())), parts_(partsOf<Scalar>) {
  // A matching spoils a symmetric pattern, so a few rows are better left to delayed pivots.
  constexpr int rowsPerStranded = 200;
  const bool wantsMatching =
      scaling_.isFinite && request.givenScale.empty() &&
      (request.insistsOnMatching ||
       (!scaling_.isSymmetric && scaling_.strandedRows(matrix, request.isKept) > matrix.rows / rowsPerStranded));
  missesMatching_ = wantsMatching && !request.isKept.empty() && !request.insistsOnMatching;
  if (wantsMatching && !missesMatching_) {
    Matching matching(matrix, request.isKept);
    // It knows nothing of the units of the kept columns.
    if (!request.isKept.empty()) matching.columnScale = scaling_.column;
    placeOfRow_ = std::move(matching.columnOfRow);
    scaling_ = Equilibration(matrix, std::move(matching.columnScale), placeOfRow_);
  }
  std::vector<Role> roles(matrix.rows, Role::free);
  for (int i = 0; i < matrix.rows; ++i) {
    if (placeOfRow_.empty() && scaling_.isWeak(i)) roles[i] = Role::waiting;
    if (!request.isKept.empty() && request.isKept[i]) roles[i] = Role::kept;
  }
  graph_.emplace(matrix.pattern(), placeOfRow_, roles);
  const Order order = chooseOrder(*graph_, request.ordering, parts_ * parts_ * (scaling_.isSymmetric ? 1 : 2));
  ordering_ = order.method;
  priceOfDissection_ = order.priceOfDissection;
  tree_ = AssemblyTree(*graph_, order.tree);
}

template <class Scalar>
void Analysis::rescale(const CsrOf<Scalar> &matrix) {
  Equilibration renewed =
      placeOfRow_.empty() ? Equilibration(matrix) : Equilibration(matrix, scaling_.column, placeOfRow_);
  scaling_.isFinite = renewed.isFinite;
  // The scales of a matching must survive values that are not finite.
  if (renewed.isFinite || placeOfRow_.empty()) scaling_ = std::move(renewed);
}

const AssemblyTree &Analysis::completeTree() {
  if (graph_) tree_.findBorders(*graph_);
  graph_.reset();
  return tree_;
}

Forecast Analysis::forecast(bool single) const {
  const std::size_t side = scaling_.isSymmetric ? tree_.largestPanel : tree_.largestSide;
  const auto room = static_cast<double>(tree_.largestPanel + side + tree_.stackPeak[0] + tree_.stackPeak[1]);
  Forecast cost =
      forecastOf({static_cast<double>(tree_.stepOf.size()), matrixEntries_, static_cast<double>(tree_.fronts.size()),
                  tree_.products, tree_.entries, tree_.borderEntries, tree_.passedOn, room},
                 scaling_.isSymmetric, single, parts_);
  cost.dissectionTraffic = priceOfDissection_ * 2 * sizeof(float) / operandBytesPerByte;
  return cost;
}

Forecast Analysis::forecastOfComplement(bool single) const {
  const double order = tree_.kept, area = order * order;
  // Its entries are sent, summed and sorted before they reach a front.
  constexpr double copies = 3;
  return forecastOf({order, copies * area, 1, productsOfFront(order, 0), area / 2, 0, 0, 2 * area},
                    scaling_.isSymmetric, single, parts_);
}

template Analysis::Analysis(const CsrOf<PetscScalar> &, const Request &);
template void Analysis::rescale(const CsrOf<PetscScalar> &);
#if !defined(PETSC_USE_COMPLEX)
template Analysis::Analysis(const CsrOf<Complex> &, const Request &);
template void Analysis::rescale(const CsrOf<Complex> &);
#endif

} // namespace splitkit::kernels::frontal
