// Cheap signs of whether a matrix is a real form, and in which layout.
#pragma once

#include "matrix/complex_form/pairing.hpp"

namespace splitkit {

/// Those that a few rows do not rule out, and under which T is not zero. Most other matrices cost one reduction. The
/// matrix is AIJ or BAIJ. Collective.
std::vector<Pairing::Kind> plausiblePairings(Mat matrix);

} // namespace splitkit
