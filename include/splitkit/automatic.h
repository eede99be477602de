/* The preconditioner that chooses among the others. */
#ifndef SPLITKIT_AUTOMATIC_H
#define SPLITKIT_AUTOMATIC_H

#include <splitkit/core.h>

/*MC
  PCSPLITKIT - Picks the method that it expects to cost least, and turns to another once that would cost less

  Options Database Keys:
+ -pc_splitkit_direct <auto,never>                  - whether a direct solver is among its methods
. -pc_splitkit_solves <n>                           - how many right-hand sides will follow for each matrix
- -pc_splitkit_precision <auto,double,mixed,single> - the precision of the tuned kernels

  Notes:
  Under `KSPREFINEMENT` and the flexible methods it may change its method during a solve. Under any other it is one
  fixed linear operator from its first application on. The options of the chosen type reach it under the same prefix.
M*/
#define PCSPLITKIT "splitkit"

/*E
  PCSplitKitDirect - Whether `PCSPLITKIT` may use a direct solver

  Values:
+ `PC_SPLITKIT_DIRECT_AUTO`  - if that costs least, and the factors fit in memory
- `PC_SPLITKIT_DIRECT_NEVER` - it stays with the iterative method that did best
E*/
typedef enum { PC_SPLITKIT_DIRECT_AUTO, PC_SPLITKIT_DIRECT_NEVER } PCSplitKitDirect;

/*@C
  PCSplitKitGetChoice - Gets the type in use, such as `PCMULTILEVEL` or `PCFRONTAL`; `NULL` unless the PC is set up

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitGetChoice(PC pc, PCType *type);

/*@C
  PCSplitKitSetDirect - Sets whether a direct solver is among the methods; the default is `PC_SPLITKIT_DIRECT_AUTO`

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitSetDirect(PC pc, PCSplitKitDirect direct);

/*@C
  PCSplitKitGetDirect - Gets whether a direct solver is among the methods

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitGetDirect(PC pc, PCSplitKitDirect *direct);

/*@C
  PCSplitKitSetSolves - Sets how many right-hand sides will follow for each matrix; the default is 1

  Logically Collective

  Note:
  More of them pay for a dearer set-up. Without this hint, `PCSPLITKIT` learns the number as the run goes on.
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitSetSolves(PC pc, PetscInt solves);

/*@C
  PCSplitKitGetSolves - Gets how many right-hand sides are said to follow for each matrix

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitGetSolves(PC pc, PetscInt *solves);

/*@C
  PCSplitKitSetPrecision - Sets the precision of the tuned kernels

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitSetPrecision(PC pc, SplitKitPrecision precision);

/*@C
  PCSplitKitGetPrecision - Gets the precision that was set

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCSplitKitGetPrecision(PC pc, SplitKitPrecision *precision);

#endif
