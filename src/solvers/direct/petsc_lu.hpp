// PETSc's PC lu, with a package that pivots. All functions are collective, and throw NumericalFailure.
#pragma once

#include <petscpc.h>

#include <optional>

namespace splitkit::direct {

/// Whether a package that pivots runs on these ranks.
bool hasPivotingPackage(MPI_Comm comm);

void preferPivotingPackage(PC lu);

/// Makes the best of PETSc's own factorisation, if that is the one named.
void requireUsablePackage(PC lu);

/// Before any numbers are computed.
void requireRoomForFactors(PC lu);

/// Sets the PC up. It widens the workspace of MUMPS until the pivoting fits. The threshold is for its pivots, and
/// yields to the user's option.
void factoriseDirectly(PC lu, std::optional<double> threshold = std::nullopt);

/// Zeros where the package does not tell.
struct FactorCounts {
  double flops = 0, entries = 0;
  int nullPivots = 0;
};
FactorCounts countsOf(PC lu);

} // namespace splitkit::direct
