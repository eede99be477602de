// Work in which Inf and NaN are messages, under -fp_trap.
#pragma once

#include "support/error.hpp"

namespace splitkit {

/// Turns floating point traps off while it lives.
class TrapPause {
public:
  TrapPause() { SkCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); }
  ~TrapPause() { static_cast<void>(PetscFPTrapPop()); }
  TrapPause(const TrapPause &) = delete;
  TrapPause &operator=(const TrapPause &) = delete;
};

} // namespace splitkit
