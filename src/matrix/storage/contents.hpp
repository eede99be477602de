// Noticing a change in a matrix that holds others.
#pragma once

#include <petscmat.h>

namespace splitkit {

/// The sum of the states of the matrices inside a nest or a virtual transpose, at any depth. PETSc does not count their
/// changes as changes of the whole. Zero for other types.
PetscObjectState stateOfContents(Mat matrix);

} // namespace splitkit
