// What a sample of the rows shows of a matrix: enough to choose a method, for less than a product costs.
#pragma once

#include "matrix/storage/aij.hpp"

namespace splitkit {

/// The same on all ranks. Shares and means are over the sampled rows that are coupled to others.
struct MatrixProfile {
  explicit MatrixProfile(Mat matrix); ///< collective

  /// Balancing the units can hide what the same matrix shows in the given ones.
  void takeSymmetryFrom(const MatrixProfile &given);

  /// More than a few multipliers.
  bool hasConstraints() const { return constraints > 1e-3; }
  bool hasConvection() const { return asymmetry > 0.15; }
  bool hasLittleDiffusion() const { return asymmetry > 0.8; }

  PetscInt order = 0;
  bool onGrid = false;           ///< rows repeat the pattern of those just before
  bool hasTriangles = false;     ///< in its graph, which so has no red-black colouring
  bool hasMirroredSizes = false; ///< |a_ij| = |a_ji|
  bool isPaired = false;         ///< as a System is. The rest is then of the complex rows, but for the order
  bool isRealForm = false;       ///< and W + iT like a symmetric matrix
  bool carriesWaves = false;     ///< the rows sum to the opposite of their diagonal entry, as in the Helmholtz equation
  double rowLength = 0;
  double constraints = 0;       ///< the share of zero diagonal entries
  double mixedSigns = 0;        ///< the share of diagonal entries whose sign is the rarer one
  double withMass = 0;          ///< the share of rows that are clearly far from summing to zero
  double convective = 0;        ///< the share of rows whose skew part far outweighs the diagonal
  double centred = 0;           ///< the share of rows that reach equally far both ways, as in a scalar stencil
  double positiveCouplings = 0; ///< the share of the couplings, by size, that have the sign of the diagonal
  double asymmetry = 0;         ///< from 0 for pure diffusion to 1 for pure convection
  double meanSkew = 0;          ///< the sum of a row of the skew part
};

/// Whether the flow enters and leaves, rather than going round. It costs two products. Collective.
bool flowPassesThrough(Mat matrix, const MatrixProfile &profile);

} // namespace splitkit
