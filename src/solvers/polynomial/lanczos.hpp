// The ends of a packed matrix's spectrum, for about the cost of a rough solve or two with it. SLEPc would find them
// more sharply, but at a higher cost than the solve that they are for.
#pragma once

#include "solvers/packed/packed_operator.hpp"

namespace splitkit {

/// Of a Hermitian matrix whose spectrum lies within `bound`; never below the smallest eigenvalue. The caller needs to
/// know no more below the positive `lowEnough`. `scale` has the weights that the matrix was scaled with on both sides,
/// if any. Collective.
PetscReal lowestRitzValue(const PackedOperator &matrix, PetscReal bound, PetscReal lowEnough, const Weights *scale);

/// The norm of a skew-Hermitian matrix, with a margin that makes it an upper bound in all likelihood. It is never more
/// than the known `bound`. Collective.
PetscReal estimateSkewNorm(const PackedOperator &matrix, PetscReal bound);

} // namespace splitkit
