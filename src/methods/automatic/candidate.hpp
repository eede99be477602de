// One of the methods that PC splitkit chooses among.
#pragma once

#include "analysis/selection.hpp"
#include "pc/preconditioner.hpp"

namespace splitkit::automatic {

/// It is a PC with the prefix of its host, so that the options of its type reach it. All methods are collective.
class Candidate {
public:
  Candidate(Choice choice, PC host);

  /// For one of SplitKit's types, within the host's own reading. PETSc's read theirs when they are set up.
  void readOptions(compat::OptionItems items);

  /// These throw NumericalFailure.
  void setUp(Mat source);
  void adapt();
  void apply(Vec r, Vec z, Op op);

  /// Frees what depends on the matrix.
  void reset();

  PC pc() const { return pc_; }
  Preconditioner *ours() const { return Preconditioner::of(pc_); } ///< null for one of PETSc's

private:
  void makePc();
  void shareHostOptions();
  void setUpSchurComplement();

  Choice choice_;
  PC host_;
  Owned<PC> pc_;
  Owned<Mat> matrix_;
  bool isConfigured_ = false;
};

} // namespace splitkit::automatic
