/* A complete factorisation in low precision, as a splitting. */
#ifndef SPLITKIT_FRONTAL_H
#define SPLITKIT_FRONTAL_H

#include <splitkit/core.h>

/*MC
  PCFRONTAL - A direct solver: A = M - N, where M is a multifrontal LU factorisation in single precision

  Options Database Keys:
+ -pc_frontal_ordering <auto,amf,nd,natural>       - the order of the elimination
- -pc_frontal_precision <auto,double,mixed,single> - the precision of the factors

  Notes:
  Under `KSPREFINEMENT` it takes two to four steps, and under `KSPPREONLY` it refines its solution by itself. Unless the
  precision is given, it goes to double where single does not serve, and stays there for later matrices.

  It pivots, so the matrix need not be definite and may have zeros on its diagonal. A singular system is solved if it
  has a solution.

  On several ranks it may hand a large system, or the part of it that couples the ranks, to MUMPS or SuperLU_DIST. That
  `PCLU` has the options prefix `frontal_`.
M*/
#define PCFRONTAL "frontal"

/*E
  PCFrontalOrdering - The order of the elimination

  Values:
+ `PC_FRONTAL_ORDERING_AUTO`    - minimum fill, or nested dissection where that saves more time than it takes
. `PC_FRONTAL_ORDERING_AMF`     - approximate minimum fill
. `PC_FRONTAL_ORDERING_ND`      - nested dissection, with the separators of METIS if SplitKit was built with it
- `PC_FRONTAL_ORDERING_NATURAL` - the order of the matrix, but for dense rows
E*/
typedef enum {
  PC_FRONTAL_ORDERING_AUTO,
  PC_FRONTAL_ORDERING_AMF,
  PC_FRONTAL_ORDERING_ND,
  PC_FRONTAL_ORDERING_NATURAL
} PCFrontalOrdering;

/*@C
  PCFrontalSetOrdering - Sets the order of the elimination

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCFrontalSetOrdering(PC pc, PCFrontalOrdering ordering);

/*@C
  PCFrontalGetOrdering - Gets the ordering that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCFrontalGetOrdering(PC pc, PCFrontalOrdering *ordering);

/*@C
  PCFrontalSetPrecision - Sets the precision of the factors, which is single under both `single` and `mixed`

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCFrontalSetPrecision(PC pc, SplitKitPrecision precision);

/*@C
  PCFrontalGetPrecision - Gets the precision that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCFrontalGetPrecision(PC pc, SplitKitPrecision *precision);

#endif
