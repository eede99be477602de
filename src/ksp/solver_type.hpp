// The life cycle of a KSP, written once for all of SplitKit's types, and the steps that their iterations share.
#pragma once

#include "pc/interface.hpp"
#include "petsc/ksp_state.hpp"
#include "petsc/ksp_type.hpp"
#include "support/logging.hpp"
#include "support/registration.hpp"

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
class SolverType : public KspType {
public:
  using Handle = KSP;

  /// Null if the KSP is not one of SplitKit's.
  static SolverType *of(KSP ksp) { return static_cast<SolverType *>(KspType::of(ksp)); }

protected:
  /// `name` is the type as it stands in options, and `label` as in function names.
  SolverType(KSP ksp, std::string name, const std::string &label);

  virtual void solve() = 0; ///< sets the reason

  virtual void readOptions(Options &) {}
  virtual void describe(const View &) const {}
  virtual void noteNewSetting() {}
  void reset() override {}

  /// How it uses its preconditioner.
  virtual Usage usage() const { return {}; }

  Vec buildSolution(Vec target) override;

  KSP const ksp_;
  const KspState state_;
  const std::string name_;
  const SettingOwner settings_;

private:
  static PetscErrorCode solveWith(KSP ksp);

  void setFromOptions(compat::OptionItems items) override;
  void solveVector() final;
  void solveColumns(Mat rhs, Mat solutions) override;
  void view(PetscViewer viewer) const final;
  void withdraw() final;
};

/// residual = b − Ax, with no product if x is known to be zero.
void computeResidual(KSP ksp, Vec residual, bool iterateIsZero);

/// Sets the reason by the solver's test of its residual norm, or as reasonForInfinity() does. It does not count the
/// steps.
void testResidual(KSP ksp);

/// The same, and ends the solve at its limit of steps.
void testResidualAndSteps(KSP ksp);

/// Ends the solve with KSP_DIVERGED_BREAKDOWN. The words are as for explainFailure().
void breakDown(KSP ksp, const std::string &cause, const std::string &remedy = {});

} // namespace splitkit
