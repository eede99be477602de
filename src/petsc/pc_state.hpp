// What a PC keeps of its set-up.
#pragma once

#include "support/compat.hpp"

namespace splitkit {

/// References to the fields of a PC, valid as long as it lives.
struct PcState {
  const Mat &amat, &pmat;      ///< null if not given, where PCGetOperators() would make them
  const MatStructure &pattern; ///< of pmat in a set-up, beside that in the last
  PetscObjectState &pmatStateAtSetUp;
  PetscBool &isFrozen;
  PCFailedReason &failure; ///< on this rank
  PetscBool &failureIsError;
};

PcState stateOf(PC pc);

bool isSetUp(PC pc);

/// Has the next PCSetUp() start from nothing, or take the set-up as done.
void markSetUp(PC pc, bool done);

/// Whether a KSPSolve() has run the pre-solve of this PC, and not yet its post-solve.
bool isInsideSolve(PC pc);

/// Whether PCSetDiagonalScale() was called.
bool scalesDiagonally(PC pc);

/// Reads the options of the PC's present type. PCSetFromOptions() would also read the type.
void readOptionsOfType(PC pc);

/// The same from a database other than its own.
void readOptionsOfType(PC pc, PetscOptions database);

/// The same among the options of another object, which are being read.
void readOptionsOfType(PC pc, compat::OptionItems items);

} // namespace splitkit
