// Right-hand sides so small or so large that the squares in a norm leave the range of the numbers.
#pragma once

#include <petscksp.h>

#include <functional>

namespace splitkit {

/// Runs `solve`, on such a system with b and x multiplied by a power of two. Collective.
void solveWithinRangeOfNorms(KSP ksp, const std::function<void()> &solve);

} // namespace splitkit
