// One step of a stationary method, through all the stages of the solver's PC.
#pragma once

#include "pc/preconditioner.hpp"
#include "petsc/ksp_state.hpp"

#include <splitkit/stationary.h>

namespace splitkit {

class StationarySweep {
public:
  /// For one solve. It uses two work vectors of the KSP.
  StationarySweep(KSP ksp, KSPStationaryScheme scheme);

  /// Raises an error unless the direct scheme can take M from the preconditioning matrix of a PC of PETSc's.
  void requireDirectSchemeApplies();

  /// Computes b − Ax for the present iterate, which step() needs.
  Vec updateResidual(bool iterateIsZero);

  /// B times that residual.
  Vec preconditionedResidual();

  void step();

private:
  void advance(int stage);

  KSP ksp_;
  const KspState state_;
  bool direct_;
  Op op_;
  Preconditioner *ours_;
  KSP pmatSolver_ = nullptr; ///< inside a PCKSP
  Vec residual_, correction_;
  bool correctionIsCurrent_ = false;
};

} // namespace splitkit
