// The life cycle of a PC, written once for all of SplitKit's types.
#pragma once

#include "matrix/system/system.hpp"
#include "pc/whole_solve.hpp"
#include "petsc/object.hpp"
#include "petsc/pc_type.hpp"
#include "solvers/inner/nested_solver.hpp"
#include "solvers/outcome/failure_cause.hpp"
#include "solvers/splitting.hpp"
#include "spectrum/estimate.hpp"
#include "support/collective.hpp"
#include "support/options.hpp"
#include "support/trap_pause.hpp"
#include "support/view.hpp"

#include <splitkit/refinement.h>

#include <functional>
#include <memory>

namespace splitkit {

/// How far an outer solve has come.
struct Progress {
  PetscInt applications; ///< of the preconditioner
  PetscReal norm, target;
  bool isFailing;      ///< the solver sees no way on, and the preconditioner is to blame
  PetscReal first = 0; ///< the norm at the start, if it is known
};

/// What an outer solver has had to turn to with a method, and so starts with in its next solve.
struct OuterHabits {
  KSPRefinementMethod method = KSP_REFINEMENT_AUTO;
  PetscInt restart = 0;
  bool needsDouble = false;
};

/// A type derives from this, and supplies its options, its Splitting and its view.
class Preconditioner : public PcType, public FailureReporter, public SolverLender {
public:
  ~Preconditioner() override;

  /// Null if the PC is not one of SplitKit's.
  static Preconditioner *of(PC pc) { return static_cast<Preconditioner *>(PcType::of(pc)); }

  void setPrecision(SplitKitPrecision precision);
  SplitKitPrecision precision() const { return precision_; }

  /// The stages, for the stationary solver. A failure leaves infinities in the output.
  int stageCount() const { return splitting_ ? splitting_->stageCount() : 1; }
  void solveStage(int stage, Vec r, Vec z, Op op);
  void advanceStage(int stage, Vec r, Vec x, Vec work, Op op);

  /// Runs `work` while the PC stands for its method in double precision with exact inner solves. The PC must be set up.
  void whileExact(const std::function<void()> &work);

  /// Inside whileExact(), takes up the parameters as they are now, and says why if the solves cannot be exact.
  std::optional<std::string> obstacleToExactness();

  /// Inside a solve: B on packed vectors, adapted as for an application. Null if the method has no such form, or has
  /// failed, which apply() then reports. Collective.
  Solver *packedSolver();

  /// Records what that solver has thrown.
  void fail(const NumericalFailure &failure);

  /// Lets a method that was set up try again after an application has failed.
  void forgiveFailure();

  /// Whether an application under this KSP is to give the solution, by an iteration of its own.
  bool solvesWhollyFor(KSP outer) const;

  /// What a solve of this KSP does first, for one that drives packedSolver() outside KSPSolve(). Call endSolve() last.
  void serve(KSP outer);

  Solver *lendSolver(KSP preonly) final;
  std::uint64_t revision() const final { return revision_; }

  /// Called at the end of each solve of the outer KSP.
  virtual void noteSolve(PetscInt /*iterations*/, bool /*converged*/) {}

  /// Tells of each step of a solver under which B may change. Returns whether it has. Collective.
  virtual bool reconsider(const Progress &) { return false; }

  /// Tells of the columns of a KSPMatSolve(), before the first is solved. Collective.
  virtual void expectSolves(PetscInt /*count*/) {}

  /// Where the outer solver may keep those for the method in use. Null if the type keeps none.
  virtual OuterHabits *outerHabits() { return nullptr; }

  /// Whether the last set-up has kept a method that was built for earlier values of the matrix.
  virtual bool lagsBehind() const { return false; }

  /// Makes this a part of another PC, whose outer solver and precision it then follows. The host calls followHost() as
  /// it adapts, which throws NumericalFailure, and applies method() itself.
  void nestIn(const Preconditioner *host) { host_ = host; }
  void followHost();
  Splitting &method() const { return *splitting_; }

  /// The precision in use, if the method can depart from the one demanded.
  virtual SplitKitPrecision precisionInUse() const { return usage_.precision; }

  /// Forgets the outer solver.
  void endSolve() final;

  const Usage &usage() const { return usage_; }

  Mat builtFrom() const final { return matrix_; }

  /// Whether the preconditioning matrix, and any that it holds, is as it was at the last set-up. Not collective.
  bool isCurrent() const;

  /// The description of the matrix of the last build. Null if the type needs no entries.
  const std::shared_ptr<System> &system() const { return system_; }

  const std::string &failureCause() const final { return cause_; }

protected:
  /// `label` is the type as it stands in function names: "HSS" for PCHSSSetAlpha().
  Preconditioner(PC pc, std::string label);

  /// Reads the options that start with -pc_<type>_, the precision apart.
  virtual void readOptions(Options &options) = 0;

  /// Builds the method from an AIJ matrix that is square on every rank and not empty. Except under Change::pattern it
  /// is the same object as last time, and the last build succeeded. The type owns the result. Collective.
  virtual Splitting &build(Mat aij, Change change, const Usage &usage) = 0;

  /// If not, build() gets the preconditioning matrix as it is, of whatever type.
  virtual bool needsEntries() const { return true; }

  /// If so, build() gets a BAIJ matrix as it is, and not its AIJ copy. Collective.
  virtual bool readsBaij() { return false; }

  /// If not, it has to see its applications, and so does not lend its solver. Under preonly it solves.
  virtual bool keepsItsMethod() const { return true; }

  /// Follows each build for a new matrix, and may use whileExact() and radiusOf().
  virtual void chooseParameters() {}

  /// Runs at the start of whileExact().
  virtual void prepareExactSolves() {}

  /// Frees all that depends on the matrix, and keeps the settings.
  virtual void release() = 0;

  /// May run before the set-up, or after one that failed: see isReady().
  virtual void describe(const View &view) = 0;

  PC pc() const { return pc_; }
  MPI_Comm comm() const { return commOf(pc_); }
  bool isReady() const;

  /// The KSP that is solving with this PC, or with its host. Null between solves.
  KSP runningSolver() const { return host_ && !outer_ ? host_->runningSolver() : outer_; }
  bool isNested() const { return host_ != nullptr; }

  /// Whether the result of this application is handed to the caller as the solution, with no outer iteration.
  bool isWholeSolve() const;

  /// The matrix of the last build, or null if the application has changed it since, as it may under a frozen PC.
  Mat unchangedMatrix() const;

  /// For the eigenvalues behind a view or a piece of advice, which should take about a second at most.
  Effort effortForView() const;

  std::string optionName(const std::string &name) const; ///< in full, with the prefix, for messages
  std::string functionName(const std::string &name) const { return "PC" + label_ + name; }

  /// Changes a setting, and has the PC set up again if the value is new.
  template <class Setting, class Value>
  void change(Setting &setting, const Value &value) {
    if (setting == value) return;
    setting = value;
    invalidate();
  }
  void invalidate();

private:
  void setFromOptions(compat::OptionItems items) final;
  void setUp() final;
  void setUpOnBlocks() final;
  void beginSolve(KSP outer) final;
  void apply(Vec r, Vec z, Op op) final;
  void applyToColumns(Mat r, Mat z) final;
  void view(PetscViewer viewer) final;
  void reset() final;

  void followMatrix();
  bool factorisesOperator() const;
  bool standsForDirectSolver() const;
  void applyToColumn(Vec r, Vec z, PetscInt column, bool isSolution);
  bool renewMatrix();
  bool takeMatrix();
  template <class Work>
  void onPlainVectors(Vec r, Vec z, const Work &work);
  Usage currentUsage() const;
  void adapt();
  template <class Work>
  void attempt(Vec output, const Work &work);
  void forgetFailure();
  void setCoordinates(PetscInt dimension, PetscInt points, const PetscReal *values);
  void revise();

  PC pc_;
  std::string label_;
  const Preconditioner *host_ = nullptr;
  SplitKitPrecision precision_ = SPLITKIT_PRECISION_AUTO;

  Owned<Mat> matrix_;
  Version matrixVersion_, sourceVersion_; ///< of matrix_, and of the preconditioning matrix, at the last build
  PetscObjectState contentsState_ = 0;
  Owned<Vec> plainIn_, plainOut_, plainWork_; ///< in place of nested vectors
  std::shared_ptr<System> system_;
  std::shared_ptr<const Coordinates> coordinates_;
  std::uint64_t pattern_ = 0, revision_ = 0;
  Splitting *splitting_ = nullptr;
  Usage usage_;
  KSP outer_ = nullptr; ///< during a solve
  bool adapted_ = false, exact_ = false, inColumns_ = false;
  bool awaitsSolve_ = false;    ///< a KSP has set it up, and has neither applied it nor begun a KSPSolve() since
  bool matrixIsScaled_ = false; ///< by the KSP, for the time of each solve
  WholeSolve wholeSolve_;
  std::optional<TrapPause> afterFailure_; ///< for the rest of the solve, since PETSc spreads the news by infinities
  PCFailedReason failure_ = PC_NOERROR;
  std::string cause_;
};

} // namespace splitkit
