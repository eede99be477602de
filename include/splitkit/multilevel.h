/* A splitting as smoother, and coarse levels by aggregation. */
#ifndef SPLITKIT_MULTILEVEL_H
#define SPLITKIT_MULTILEVEL_H

#include <splitkit/core.h>

/*MC
  PCMULTILEVEL - One cycle of algebraic multigrid, with incomplete LU as smoother and coarse levels by aggregation

  Options Database Keys:
+ -pc_multilevel_levels <n>                             - the most levels, the finest included
. -pc_multilevel_threshold <t>                          - how heavy a coupling must be to count as strong
. -pc_multilevel_interpolation <auto,plain,smoothed>    - how a coarse vector becomes a fine one
. -pc_multilevel_cycle <auto,v,w,k>                     - how often each level is visited
- -pc_multilevel_precision <auto,double,mixed,single>   - the precision of the tuned kernels

  Notes:
  The aggregates are chosen on the symmetric part of the matrix, by nodes if it has a block size. A near null space
  that is attached to the matrix is interpolated exactly.

  Naming a `ksp_type` or a `pc_type` under the prefix `multilevel_smoother_` or `multilevel_coarse_` replaces the
  smoother or the solver of the last level.
M*/
#define PCMULTILEVEL "multilevel"

/*E
  PCMultilevelInterpolation - How a coarse vector becomes a fine one

  Values:
+ `PC_MULTILEVEL_INTERPOLATION_AUTO`     - smoothed, except where that would make a coarse matrix too dense
. `PC_MULTILEVEL_INTERPOLATION_PLAIN`    - each node takes the value of its aggregate
- `PC_MULTILEVEL_INTERPOLATION_SMOOTHED` - each node takes a weighted mean over up to four aggregates
E*/
typedef enum {
  PC_MULTILEVEL_INTERPOLATION_AUTO,
  PC_MULTILEVEL_INTERPOLATION_PLAIN,
  PC_MULTILEVEL_INTERPOLATION_SMOOTHED
} PCMultilevelInterpolation;

/*E
  PCMultilevelCycle - How a coarse level is solved each time that the level above needs it

  Values:
+ `PC_MULTILEVEL_CYCLE_AUTO` - under a flexible method as by K on the levels that are cheap enough, otherwise as by V
. `PC_MULTILEVEL_CYCLE_V`    - by one cycle
. `PC_MULTILEVEL_CYCLE_W`    - by two cycles
- `PC_MULTILEVEL_CYCLE_K`    - by two steps of GCR, each with one cycle; under a method that is not flexible, as by W
E*/
typedef enum {
  PC_MULTILEVEL_CYCLE_AUTO,
  PC_MULTILEVEL_CYCLE_V,
  PC_MULTILEVEL_CYCLE_W,
  PC_MULTILEVEL_CYCLE_K
} PCMultilevelCycle;

/*@C
  PCMultilevelSetLevels - Sets the number of levels, the finest included, or leaves it open with `PETSC_DECIDE`

  Logically Collective

  Note:
  There are fewer if the matrix stops coarsening.
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetLevels(PC pc, PetscInt levels);

/*@C
  PCMultilevelGetLevels - Gets the number of levels in use; before `PCSetUp()`, the one given or `PETSC_DECIDE`

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetLevels(PC pc, PetscInt *levels);

/*@C
  PCMultilevelSetThreshold - Sets the share of a node's heaviest coupling, from 0 to 1, at which a coupling is strong

  Logically Collective

  Note:
  It then holds on all levels. The default is 0.15 on the finest and 0.1 on the others.
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetThreshold(PC pc, PetscReal threshold);

/*@C
  PCMultilevelGetThreshold - Gets the threshold of the finest level

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetThreshold(PC pc, PetscReal *threshold);

/*@C
  PCMultilevelSetInterpolation - Sets the kind of interpolation

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetInterpolation(PC pc, PCMultilevelInterpolation interpolation);

/*@C
  PCMultilevelGetInterpolation - Gets the kind that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetInterpolation(PC pc, PCMultilevelInterpolation *interpolation);

/*@C
  PCMultilevelSetCycle - Sets the cycle

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetCycle(PC pc, PCMultilevelCycle cycle);

/*@C
  PCMultilevelGetCycle - Gets the cycle that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetCycle(PC pc, PCMultilevelCycle *cycle);

/*@C
  PCMultilevelSetPrecision - Sets the precision of the tuned kernels

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetPrecision(PC pc, SplitKitPrecision precision);

/*@C
  PCMultilevelGetPrecision - Gets the precision that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetPrecision(PC pc, SplitKitPrecision *precision);

/*@C
  PCMultilevelSetTransfer - Gives the interpolation to a level from the next, and the restriction, in place of
aggregation

  Collective

  Note:
  Give the levels in turn from 0, the finest. A call removes the transfers of coarser levels, and a null interpolation
  that of its own too. A null restriction stands for the transpose of the interpolation. Both are copied. The next
  matrix is R A P, and aggregation goes on from the last of them.
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelSetTransfer(PC pc, PetscInt level, Mat interpolation, Mat restriction);

/*@C
  PCMultilevelGetSmoother - Gets the solver that can replace the smoother of a level, where 0 is the finest

  Collective

  Note:
  Do not destroy it. Giving it a `KSP` or `PC` type before the set-up makes it replace the tuned kernels.
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetSmoother(PC pc, PetscInt level, KSP *smoother);

/*@C
  PCMultilevelGetCoarseSolve - Gets the solver that can replace the direct solve of the last level

  Collective

  Note:
  Do not destroy it. Giving it a `KSP` or `PC` type before the set-up makes it replace the direct solve.
@*/
SPLITKIT_EXTERN PetscErrorCode PCMultilevelGetCoarseSolve(PC pc, KSP *coarse);

#endif
