// What the equations of each field are like, in measures that no units and no sign convention change.
#pragma once

#include "matrix/system/row_sizes.hpp"

namespace splitkit::coupled {

/// Dirichlet rows do not count. The measures are means over a sample of the rows i, in which t_j = a_ij·a_ji/a_jj is
/// what the elimination of unknown j takes from the diagonal entry.
struct FieldTraits {
  double rows = 0, zeroDiagonals = 0;
  double diffusion = 0;  ///< Σ√|t_j/a_ii| within the field: near one if it is elliptic, and zero for upwind transport
  double opposition = 0; ///< −Σt_j/a_ii over the other fields: positive in a saddle point
  double agreement = 0;  ///< |Σt_j|/Σ|t_j| over those: one where the couplings are adjoint
  double partners = 0;   ///< how many of those t_j are not zero
};

/// `fieldOf` has the owned rows and then the ghosts of LocalRows. The matrix is AIJ or BAIJ. Collective.
std::vector<FieldTraits> surveyFields(Mat matrix, const RowSizes &sizes, int count, const std::uint8_t *fieldOf);

} // namespace splitkit::coupled
