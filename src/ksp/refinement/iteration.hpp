// One solve of the residual scheme.
#pragma once

#include "ksp/refinement/corrector.hpp"

namespace splitkit::refinement {

/// It uses three work vectors of the KSP. All methods are collective.
class Iteration {
public:
  Iteration(KSP ksp, PackedSystem &system, VectorPool &pool, const Strategy &requested);

  /// Sets the reason of the KSP.
  void run();

  /// The solution with the correction so far, for monitors and tests.
  void buildSolution(Vec target);

  /// What ran last. The precision is never auto.
  Strategy strategyInUse() const;

private:
  bool start();
  void step();
  void stepPlainly();
  PetscReal target() const;
  PetscReal goal() const;
  void takeUpPreconditioner();
  bool changesPreconditioner(PetscReal goal, bool isFailing);
  void respond(const Corrector::Step &step, PetscReal goal, bool diverges);
  bool meetsLimitOfSystem(const Corrector::Step &step, bool isFailing);
  void fallBack(PetscReal claimed, bool diverges);
  void keepIfBest();
  void returnToBest();
  void returnToBestIfFarWorse();
  void correct(bool worthwhile);
  void recomputeResidual(bool iterateIsZero);
  void storeCorrection(Vec target);
  void removeNullSpace(Vec correction) const;
  void test();
  void giveUp(bool diverges);

  KSP ksp_;
  const KspState state_;
  PackedSystem &system_;
  VectorPool &pool_;
  Strategy requested_;
  std::optional<Corrector> corrector_;
  Vec residual_, correction_, best_;
  Norms bestNorms_{INFINITY, INFINITY};
  bool bestIsZero_ = false, hasCorrected_ = false, isAtRoundingLevel_ = false;
  bool isPlain_ = false; ///< the steps need no Krylov method so far
  PetscReal trueNorm_ = 0;
  bool isTrue_ = true; ///< whether the KSP's norm is that one, with no correction pending
};

} // namespace splitkit::refinement
