// The options, the choice of α and the guarantee that the alternating methods share.
#pragma once

#include "analysis/definiteness.hpp"
#include "pc/method_preconditioner.hpp"
#include "solvers/alternating/alternating.hpp"

namespace splitkit {

class AlternatingPreconditioner : public MethodPreconditioner<AlternatingSplitting> {
public:
  Setting<PetscReal> alpha{settings_, "alpha", "The shift", [this] { return isReady() ? method_->alpha() : 0; },
                           positiveOrChosen};
  ParameterType alphaType{settings_, "alpha_type", "How to choose the shift", {&alpha}};
  Setting<SplitKitScaling> scaling{
      settings_,
      "scaling",
      "How to scale the matrix",
      [this] { return alphaType.isAutomatic() ? SPLITKIT_SCALING_AUTO : SPLITKIT_SCALING_NONE; },
      {"none", "diagonal", "auto"}};

  std::string advice() override;

protected:
  using MethodPreconditioner::MethodPreconditioner;

  /// For `alpha_type bound`: by default that of H. Collective.
  virtual PetscReal boundAlpha() { return geometricMean(extremesOfH(), "H"); }

  /// √(λmin·λmax) of a Hermitian matrix, called `name` in the failure if it is not positive definite.
  PetscReal geometricMean(const Extremes &extremes, const char *name) const;

  void readOptions(Options &options) override;
  void update(Mat aij, Change change, const Usage &usage) override;
  void describe(const View &view) override;

  /// Of the scaled matrix, which must not have changed since the set-up. Collective.
  const Extremes &extremesOfH(const Effort &effort = {});

  CachedSpectrum<Extremes> extremes_;

private:
  void repack(const Usage &usage) final { method_->pack(Change::precision, usage); }
  void chooseParameters() final;
  SplitKitPrecision precisionInUse() const final { return method_->precision(); }
  PetscReal optimalAlpha();
  std::string guarantee();

  bool optimumIsLocated_ = true;
};

} // namespace splitkit
