// All that is known of a sparse factorisation before its arithmetic starts.
#pragma once

#include "kernels/frontal/assembly_tree.hpp"
#include "kernels/frontal/equilibration.hpp"
#include "kernels/frontal/ordering/ordering.hpp"

#include <optional>

namespace splitkit::kernels::frontal {

/// It is exact unless pivots are delayed.
struct Forecast {
  double flops = 0;             ///< real ones
  double entries = 0;           ///< of the factors
  double factorBytes = 0;       ///< which stay
  double peakBytes = 0;         ///< with the room for the fronts
  double factorTraffic = 0;     ///< the bytes that memory delivers in the time of a factorisation
  double solveTraffic = 0;      ///< and in that of a solve
  double dissectionTraffic = 0; ///< and of a nested dissection, if one was left out that might halve the work
};

class Analysis {
public:
  struct Request {
    Ordering ordering = Ordering::automatic;
    std::vector<bool> isKept; ///< the unknowns of a Schur complement. It may be empty
    bool insistsOnMatching = false;
    /// Of both rows and columns, from a caller who knows how large their rounding errors are. It may be empty.
    std::vector<double> givenScale{};
  };

  /// The matrix is square, with a block size of one. Its scalars are PETSc's, or complex.
  template <class Scalar>
  Analysis(const CsrOf<Scalar> &matrix, const Request &request);

  /// For new values on the same pattern.
  template <class Scalar>
  void rescale(const CsrOf<Scalar> &matrix);

  Forecast forecast(bool single) const;
  /// Of the Schur complement, as a dense matrix.
  Forecast forecastOfComplement(bool single) const;

  /// Whether the diagonal calls for a matching, which was not made because the kept rows could take no part in it.
  bool missesMatching() const { return missesMatching_; }

  const Equilibration &scaling() const { return scaling_; }
  /// The unknown on whose diagonal each row is put. Empty if the rows stay where they are.
  const std::vector<int> &placeOfRow() const { return placeOfRow_; }
  Ordering ordering() const { return ordering_; }
  const AssemblyTree &tree() const { return tree_; }
  /// With its borders.
  const AssemblyTree &completeTree();

private:
  Equilibration scaling_;
  std::vector<int> placeOfRow_;
  std::optional<CompressedGraph> graph_; ///< until the tree is complete
  Ordering ordering_;
  AssemblyTree tree_;
  double matrixEntries_, priceOfDissection_;
  int parts_; ///< of a scalar
  bool missesMatching_;
};

} // namespace splitkit::kernels::frontal
