#include "pc/alternating_preconditioner.hpp"

#include "pc/spectral_views.hpp"
#include "spectrum/minimise.hpp"

namespace splitkit {

namespace {

std::string describeAutomaticScaling(const Scaling &scaling) {
  std::string text = "auto (" + scaling.sides;
  if (scaling.negatedRows > 0) text += format("; %" PetscInt_FMT " rows negated", scaling.negatedRows);
  if (scaling.dirichletRows > 0)
    text += format("; %" PetscInt_FMT " Dirichlet rows solved apart", scaling.dirichletRows);
  return text + ")";
}

} // namespace

void AlternatingPreconditioner::readOptions(Options &options) {
  const auto type = alphaType.find(options);
  if (const auto given = alpha.find(options))
    alpha.set(*given);
  else if (type)
    alphaType.set(*type);
  scaling.read(options);
}

void AlternatingPreconditioner::update(Mat, Change change, const Usage &usage) {
  extremes_.forget();
  method_->update(change, scaling, usage);
}

void AlternatingPreconditioner::chooseParameters() {
  optimumIsLocated_ = true;
  if (alpha.given())
    method_->setAlpha(alpha);
  else if (alphaType == SPLITKIT_PARAMETER_AUTO)
    method_->setAlpha(method_->fastestAlpha());
  else
    method_->setAlpha(alphaType == SPLITKIT_PARAMETER_BOUND ? boundAlpha() : optimalAlpha());
}

PetscReal AlternatingPreconditioner::geometricMean(const Extremes &extremes, const char *name) const {
  if (definitenessOf(extremes) != SPLITKIT_POSITIVE_DEFINITE || !extremes.largest.converged)
    throw NumericalFailure(PC_SETUP_ERROR,
                           format("The formula for alpha needs a positive definite %s, but %s. Use %s auto", name,
                                  describeHermitianPart(extremes, name).c_str(), alphaType.option().c_str()));
  return extremes.geometricMean();
}

PetscReal AlternatingPreconditioner::optimalAlpha() {
  const PetscReal start =
      definitenessOf(extremesOfH()) == SPLITKIT_POSITIVE_DEFINITE ? boundAlpha() : method_->fastestAlpha();
  Minimum minimum{};
  whileExact([&] {
    minimum = minimiseRadius(
        [&](PetscReal shift) {
          method_->setAlpha(shift);
          return radiusOf(pc());
        },
        start);
  });
  alphaType.requireConverged(minimum.radius, "the best alpha");
  optimumIsLocated_ = minimum.located;
  return minimum.parameter;
}

const Extremes &AlternatingPreconditioner::extremesOfH(const Effort &effort) {
  return extremes_.get(
      effort, [&] { return hermitianExtremes(method_->rows(), method_->scaling(), spectrumPrefixOf(pc()), effort); });
}

std::string AlternatingPreconditioner::guarantee() {
  if (!unchangedMatrix()) return "the matrix has changed since the set-up: no guarantee of convergence holds";
  const Extremes &extremes = extremesOfH(effortForView());
  if (definitenessOf(extremes) == SPLITKIT_DEFINITENESS_UNDECIDED)
    return describeHermitianPart(extremes) +
           ": no guarantee was established in the time that a view takes; -pc_view_diagnosis tries harder";
  const bool holds = definitenessOf(extremes) == SPLITKIT_POSITIVE_DEFINITE;
  return describeHermitianPart(extremes) + (holds ? ": with exact inner solves the iteration converges for every alpha"
                                                  : ": no guarantee of convergence holds");
}

std::string AlternatingPreconditioner::advice() {
  if (!isReady() || !unchangedMatrix()) return {};
  const Extremes &extremes = extremesOfH(effortForView());
  const std::string finding = describeHermitianPart(extremes);
  if (scaling != SPLITKIT_SCALING_AUTO || !alphaType.isAutomatic())
    return finding + ". Try leaving alpha and the scaling to their defaults.";
  if (definitenessOf(extremes) != SPLITKIT_INDEFINITE)
    return finding + ". Try more iterations, or -ksp_type refinement -pc_type splitkit, which picks a method.";
  return finding + ", so this method has no guarantee. Try -pc_type splitkit, or a direct solver.";
}

void AlternatingPreconditioner::describe(const View &view) {
  if (alpha > 0) alpha.view(view);
  alphaType.view(view);
  if (!isReady()) return scaling.view(view);
  if (!optimumIsLocated_) view.line("this alpha is the best that was tried; the search did not establish a minimum");
  view.value("scaling",
             scaling == SPLITKIT_SCALING_AUTO ? describeAutomaticScaling(method_->scaling()) : scaling.text());
  view.line(guarantee());
  method_->viewHalfSteps(view);
}

} // namespace splitkit
