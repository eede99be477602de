/* Auxiliary spaces for edge elements of the lowest order. */
#ifndef SPLITKIT_AUXSPACE_H
#define SPLITKIT_AUXSPACE_H

#include <splitkit/core.h>

/*MC
  PCAUXSPACE - The preconditioner of Hiptmair and Xu for curl(a curl u) + b u, on edge elements of the lowest order

  Options Database Key:
. -pc_auxspace_precision <auto,double,mixed,single> - the precision of the tuned kernels

  Notes:
  It needs `PCSplitKitSetDiscreteGradient()`, and `PCSetCoordinates()` with the vertices of this rank's columns of the
  gradient. It also answers `PCHYPRESetDiscreteGradient()`, `PCHYPRESetEdgeConstantVectors()` and
  `PCHYPRESetInterpolations()`. The coefficient b may be complex, and may be zero where the source is consistent.

  The solvers on the vertices have the prefixes `auxspace_gradient_` and `auxspace_vector_`.
M*/
#define PCAUXSPACE "auxspace"

/*@C
  PCSplitKitSetDiscreteGradient - Gives the matrix that takes values at the vertices to their differences along the
edges

  Collective

  Note:
  Its rows are those of the system's matrix, and each has two opposite entries. The `PC` keeps a reference to it, and
  null removes it. Call this after the `PC` has got its type, `PCAUXSPACE` or `PCSPLITKIT`: other types ignore it.
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitSetDiscreteGradient(PC pc, Mat gradient);

/*@C
  PCAuxSpaceSetPrecision - Sets the precision of the tuned kernels

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCAuxSpaceSetPrecision(PC pc, SplitKitPrecision precision);

/*@C
  PCAuxSpaceGetPrecision - Gets the precision that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCAuxSpaceGetPrecision(PC pc, SplitKitPrecision *precision);

/*@C
  PCAuxSpaceGetSubKSP - Gets the solvers on the vertices: of the potentials, and of each component of the vector fields

  Collective

  Note:
  Either pointer may be null. Do not destroy the solvers. By default each applies `PCMULTILEVEL` once.
@*/
SPLITKIT_EXTERN PetscErrorCode PCAuxSpaceGetSubKSP(PC pc, KSP *gradient, KSP *vector);

#endif
