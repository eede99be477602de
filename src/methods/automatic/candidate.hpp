// One of the methods that PC splitkit chooses among.
#pragma once

#include "analysis/recipe.hpp"
#include "pc/preconditioner.hpp"
#include "solvers/direct/factorisation.hpp"

namespace splitkit::automatic {

/// It is a PC with the prefix of its host, so that the options of its type reach it. All methods are collective.
class Candidate {
public:
  Candidate(Choice choice, PC host);

  /// Within the host's own reading.
  void readOptions(compat::OptionItems items);

  /// Of PETSc's direct solver: whether the user has given it options, and so wants it in place of ours.
  bool isAskedFor() const { return isAskedFor_; }

  /// These throw NumericalFailure. The first is for `frontal` alone.
  direct::Forecast appraise(Mat source);
  void setUp(Mat source);
  void adapt();
  void apply(Vec r, Vec z, Op op);

  /// False after one of its settings has changed.
  bool isSetUp() const;

  /// Frees what depends on the matrix.
  void reset();

  PC pc() const { return pc_; }
  Preconditioner *ours() const { return Preconditioner::of(pc_); } ///< null for PETSc's
  Solver *solver() const { return ours() ? ours()->method().solver() : nullptr; }

  OuterHabits habits;

private:
  void shareHostOptions();
  void takeMatrix(Mat source);

  Choice choice_;
  PC host_;
  Owned<PC> pc_;
  Owned<Mat> matrix_;
  bool isAskedFor_ = false, isConfigured_ = false;
};

} // namespace splitkit::automatic
