// The life cycle of a KSP, written once for all of SplitKit's types, and the steps that their iterations share.
#pragma once

#include "pc/interface.hpp"
#include "support/logging.hpp"
#include "support/registration.hpp"

#include <petsc/private/kspimpl.h>

namespace splitkit {

inline constexpr const char *schemesCitation = R"(@article{BaiRozloznik2015,
  author  = {Zhong-Zhi Bai and Miroslav Rozlo{\v{z}}n{\'\i}k},
  title   = {On the numerical behavior of matrix splitting iteration methods for solving linear systems},
  journal = {SIAM Journal on Numerical Analysis},
  volume  = {53},
  pages   = {1716--1737},
  year    = {2015}
}
)";

/// A type derives from this, and supplies its work vectors and its iteration.
class SolverType {
public:
  using Handle = KSP;

  virtual ~SolverType() = default;
  SolverType(const SolverType &) = delete;
  SolverType &operator=(const SolverType &) = delete;

  /// The function to enlist in a Registration.
  template <class Type>
  static PetscErrorCode create(KSP ksp) {
    return guarded([&] { ksp->data = static_cast<SolverType *>(new Type(ksp)); });
  }

  /// Null if the KSP is not one of SplitKit's.
  static SolverType *of(KSP ksp);

protected:
  /// `name` is the type as it stands in options, and `label` as in function names.
  SolverType(KSP ksp, std::string name, const std::string &label);

  virtual void setUp() = 0;
  virtual void solve() = 0; ///< sets the reason

  virtual void readOptions(Options &) {}
  virtual void describe(const View &) const {}
  virtual void noteNewSetting() {}
  virtual void reset() {}

  /// How it uses its preconditioner.
  virtual Usage usage() const { return {}; }

  /// The present iterate, which is put in `target` unless that is null.
  virtual Vec buildSolution(Vec target);

  KSP const ksp_;
  const std::string name_;
  const SettingOwner settings_;

private:
  static PetscErrorCode solveWith(KSP ksp);
  static PetscErrorCode destroy(KSP ksp);
};

/// residual = b − Ax, with no product if x is known to be zero.
void computeResidual(KSP ksp, Vec residual, bool iterateIsZero);

/// Hands the solver's residual norm to the history and the monitors.
void monitorResidual(KSP ksp);

/// Sets the reason by the solver's test of that norm, or as reasonForInfinity() does. It does not count the steps.
void testResidual(KSP ksp);

/// Ends the solve with KSP_DIVERGED_BREAKDOWN.
void breakDown(KSP ksp, const std::string &cause);

} // namespace splitkit
