// How another thread ends long work early.
#pragma once

#include <atomic>

namespace splitkit {

/// While it is set, a factorisation ends with the error PETSC_ERR_SIG. That is no NumericalFailure, so no other method
/// is tried. Set it only during a solve on one rank, since other ranks would wait for this one.
inline std::atomic<bool> isInterrupted{false};

} // namespace splitkit
