// Running the functions of a KSP of any type, and standing in for them.
#pragma once

#include "support/owned.hpp"

#include <functional>

namespace splitkit {

/// The iteration of a KSP's type, without all that KSPSolve() does around it.
using SolveFunction = PetscErrorCode (*)(KSP);
SolveFunction solveFunctionOf(KSP ksp);

/// Has the KSP's type free what it keeps between solves. Unlike KSPReset() it spares the PC and the work vectors.
void resetMethodOf(KSP ksp);

/// For the pre-solve of a PC: `standIn` runs once in place of the iteration that is about to start, and is given that.
/// The KSP is as before by then.
void standInForComingSolve(KSP ksp, void (*standIn)(KSP, SolveFunction));

/// For the end of an iteration: `action` runs once, after PETSc has printed the reason and before the PC's post-solve.
void precedeComingPostSolve(KSP ksp, void (*action)(KSP));

/// For an error that is about to leave the iteration: takes back what KSPSolve() has begun, so that it can run again.
void abandonSolve(KSP ksp);

/// Whether KSPSolve() has scaled the user's system, which it puts right only after the PC's post-solve.
bool scalesSystem(KSP ksp);

/// Gives a KSP that has no PC this one while the result lives. It takes no reference, so the PC may own the KSP.
[[nodiscard]] ScopedValue<PC> lendPc(PC pc, KSP ksp);

/// Takes the place of a solver's convergence test while it lives.
class TestStandIn {
public:
  /// From the step and the norm. It may ask the solver's own test by verdictOn().
  using Test = std::function<KSPConvergedReason(PetscInt, PetscReal)>;

  TestStandIn(KSP ksp, Test test);
  ~TestStandIn() { swapTests(); }
  TestStandIn(const TestStandIn &) = delete;
  TestStandIn &operator=(const TestStandIn &) = delete;

private:
  void swapTests();

  KSP ksp_;
  Test test_;
  PetscErrorCode (*otherTest_)(KSP, PetscInt, PetscReal, KSPConvergedReason *, void *);
  void *otherContext_ = this;
};

/// What the solver's present test makes of this norm.
KSPConvergedReason verdictOn(KSP ksp, PetscInt step, PetscReal norm);

/// Whether the entries of a vector can be had as an array. Those of SLEPc's type comp cannot.
bool hasArray(Vec vector);

/// From PETSc 3.20, preonly reduces in every solve to tell of a failure. This leaves that to infinities in the
/// solution, for as long as the KSP keeps its type.
void spareReduction(KSP preonly);

/// Whether the KSP is preonly, and has no monitor, viewer, hook, guess, scaling or demand for an error that would
/// notice if its PC were applied in its stead. Two things are left to the caller: the null spaces of the operator,
/// which KSPSolve() projects out, and telling a PC of SplitKit's how it is used, which its pre-solve does.
bool isSilentPreonly(KSP ksp);

} // namespace splitkit
