// The steps of SplitKitDiagnose(). Each fills its own fields, and may read those of the steps above it.
#pragma once

#include "matrix/parts/mirrored_rows.hpp"
#include "spectrum/estimate.hpp"

#include <splitkit/diagnosis.h>

namespace splitkit {

/// Counts, symmetry and colouring. Collective.
void diagnoseStructure(const MirroredRows &rows, SplitKitDiagnosis &diagnosis);

/// Eigenvalues, and the guarantees that rest on them. Collective.
void diagnoseSpectra(const MirroredRows &rows, const std::string &optionsPrefix, SplitKitDiagnosis &diagnosis);

/// Both, and the advice. Throws NumericalFailure on every rank if the matrix is empty or an entry is not finite.
/// Collective.
SplitKitDiagnosis diagnose(Mat matrix, const std::string &optionsPrefix);

void viewDiagnosis(const SplitKitDiagnosis &diagnosis, PetscViewer viewer);

} // namespace splitkit
