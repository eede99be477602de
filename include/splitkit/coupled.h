/* Block splittings of coupled fields. */
#ifndef SPLITKIT_COUPLED_H
#define SPLITKIT_COUPLED_H

#include <splitkit/core.h>

/*MC
  PCCOUPLED - A block splitting for saddle points, and for one elliptic unknown among transported ones

  Options Database Keys:
+ -pc_coupled_form <auto,schur,pressure>           - which splitting
- -pc_coupled_precision <auto,double,mixed,single> - the precision of the tuned kernels

  Notes:
  The fields come from a `MATNEST`, from the block size or from the `DM`. Otherwise they are found in the matrix. If no
  form applies, the set-up fails with a reason, and raises no error.

  The two inner solvers have the prefixes `coupled_0_` and `coupled_1_`.
M*/
#define PCCOUPLED "coupled"

/*E
  PCCoupledForm - Which block splitting is used

  Values:
+ `PC_COUPLED_FORM_AUTO`     - chosen by what the blocks are like
. `PC_COUPLED_FORM_SCHUR`    - block triangular, with an approximate Schur complement for the constraints
- `PC_COUPLED_FORM_PRESSURE` - multigrid for the elliptic unknown, and then block ILU for all
E*/
typedef enum { PC_COUPLED_FORM_AUTO, PC_COUPLED_FORM_SCHUR, PC_COUPLED_FORM_PRESSURE } PCCoupledForm;

/*@C
  PCCoupledSetForm - Sets the form

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCCoupledSetForm(PC pc, PCCoupledForm form);

/*@C
  PCCoupledGetForm - Gets the form that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCCoupledGetForm(PC pc, PCCoupledForm *form);

/*@C
  PCCoupledSetPrecision - Sets the precision of the tuned kernels

  Logically Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCCoupledSetPrecision(PC pc, SplitKitPrecision precision);

/*@C
  PCCoupledGetPrecision - Gets the precision that was asked for; `PCView()` shows the one in use

  Not Collective
@*/
SPLITKIT_EXTERN PetscErrorCode PCCoupledGetPrecision(PC pc, SplitKitPrecision *precision);

/*@C
  PCCoupledGetSubKSP - Gets the solvers with the prefixes `coupled_0_` and `coupled_1_`

  Collective

  Note:
  In the form `schur` they are those of the primal block and of the approximate Schur complement. In the form `pressure`
  they are those of the pressure equation and of the whole system. Either pointer may be null. Do not destroy them.
@*/
SPLITKIT_EXTERN PetscErrorCode PCCoupledGetSubKSP(PC pc, KSP *first, KSP *second);

#endif
