// Telling waves from diffusion.
#pragma once

#include <petscmat.h>

namespace splitkit {

/// Whether most coupled rows of a sample sum to the opposite of their diagonal entry, as in the Helmholtz equation. The
/// matrix is AIJ or BAIJ, and if it is paired its rows are the complex ones. Collective.
bool carriesWaves(Mat matrix, bool isPaired);

} // namespace splitkit
