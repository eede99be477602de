// The matrices of all levels, and the interpolations between them.
#pragma once

#include "matrix/system/row_sizes.hpp"
#include "solvers/multilevel/galerkin.hpp"
#include "solvers/multilevel/settings.hpp"

namespace splitkit::multilevel {

struct Level {
  Owned<Mat> matrix;
  std::shared_ptr<const RowSizes> sizes;
  PetscInt rows = 0;     ///< on all ranks
  double entries = 0;    ///< on all ranks
  int ranks = 0;         ///< that own rows
  bool isPaired = false; ///< it is treated as the complex matrix whose real form it is

  int parts() const { return isPaired ? 2 : 1; }
  PetscInt unknowns() const { return rows / parts(); }

  /// The sizes of the finest level's rows, summed by Pᵀ. Rounding errors in this level's entries are in proportion.
  const Weights &inheritedSizes() const { return inherited ? *inherited : sizes->ofRow; }
  std::optional<Weights> inherited; ///< on a coarse level

  /// From the next level, if there is one.
  std::optional<Interpolation> interpolation;
  std::optional<GalerkinProduct> product;
  bool smoothed = false;
  const GivenTransfer *given = nullptr; ///< in place of those
  Owned<Mat> givenProduct;

  bool isLast() const { return !interpolation && !given; }

  /// |R|·sizes, for the owned entries of both. Collective.
  Weights restricted(const Weights &fine) const;
};

/// A coarse level lives on a communicator of its owners. A rank knows the levels down to the last in which it has a
/// part, so the first rank knows them all.
class Hierarchy {
public:
  /// Throws NumericalFailure if the matrix is not finite. Collective.
  Hierarchy(Mat aij, const Settings &settings, bool isSingular = false, bool keepsAllRanks = false);

  /// Takes up new values of the same matrix, and keeps the interpolations and all patterns. It declines if that would
  /// leave rows without the coarse level that they now need. Collective.
  bool update();

  std::size_t size() const { return levels_.size(); }
  const Level &operator[](std::size_t level) const { return levels_[level]; }

  /// Whether the finest level was coarsened as a single continuous field.
  bool isScalar() const { return isScalar_; }

  /// Whether the last level is small enough to be factored.
  bool endsSmall() const;

  /// Why there is no further level although one was wanted, or null.
  const char *obstacle() const { return obstacle_; }

private:
  void addCoarseLevels(const Settings &settings, bool isSingular);
  void append(Mat aij, double entries);
  bool descend();
  void measureBelow(std::size_t level, std::optional<Weights> inherited = {});
  void coarsenAsGiven(const GivenTransfer &given, MatReuse reuse, Level &level);
  bool coarsen(const Settings &settings, Nodes &nodes, bool joinsThinRanks = false);
  bool joinElements(System &system, const Settings &settings);

  MPI_Comm comm_;
  std::deque<Level> levels_;
  std::vector<bool> leftOut_; ///< the rows of the finest level that were thought not to need a coarse level
  bool keepsAllRanks_, isScalar_ = false;
  const char *obstacle_ = nullptr;
  double allowedEntries_ = 0; ///< on the levels still to come
};

} // namespace splitkit::multilevel
