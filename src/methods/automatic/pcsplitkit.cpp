// The PC type splitkit.
#include "methods/automatic/chooser.hpp"
#include "methods/automatic/ledger_view.hpp"
#include "pc/edge_setting.hpp"
#include "pc/method_preconditioner.hpp"
#include "support/matrices.hpp"

#include <splitkit/automatic.h>

namespace splitkit::automatic {

namespace {

class AutomaticPreconditioner : public MethodPreconditioner<Chooser> {
public:
  explicit AutomaticPreconditioner(PC pc)
      : MethodPreconditioner(pc, "SplitKit"), edges_(pc, [this] { invalidate(); }) {}

  Setting<PCSplitKitDirect> direct{
      settings_, "direct", "Whether a direct solver is among the methods", PC_SPLITKIT_DIRECT_AUTO, {"auto", "never"}};
  Setting<PetscInt> solves{settings_, "solves", "Right-hand sides that will follow for each matrix", 1, positiveCounts};

  PCType choice() const { return hasMethod() ? typeOf(method_->choice()) : nullptr; }

  std::string advice() override { return isReady() ? method_->account() : ""; }
  bool reconsider(const Progress &progress) override { return isReady() && method_->reconsider(progress); }
  OuterHabits *outerHabits() override { return hasMethod() ? &method_->candidate().habits : nullptr; }
  bool lagsBehind() const override { return isReady() && method_->ledger().lags(); }

  void expectSolves(PetscInt count) override {
    if (isReady()) method_->expectSolves(count);
  }

  void noteSolve(PetscInt iterations, bool converged) override {
    if (isReady()) method_->noteSolve(iterations, converged);
  }

private:
  bool hasMethod() const { return isReady() && method_->ledger().inUse(); }

  /// Not in the constructor, since they need to find this PC installed.
  Candidates &candidates() {
    for (int choice = 0; choice <= static_cast<int>(Choice::lu); ++choice)
      candidates_.try_emplace(static_cast<Choice>(choice), static_cast<Choice>(choice), pc());
    return candidates_;
  }

  void readOptions(Options &options) override {
    readEach(options, direct, solves);
    const bool wasAskedFor = candidates().at(Choice::lu).isAskedFor();
    for (auto &[choice, candidate] : candidates_) candidate.readOptions(options.items());
    if (candidates_.at(Choice::lu).isAskedFor() != wasAskedFor) invalidate();
  }

  /// A framework may hand over a new matrix for each step of one run, and the same size then tells.
  std::unique_ptr<Chooser> analyse(Mat aij) override {
    const LogScope log(LogScope::analyse);
    Means means{candidates().at(Choice::lu).isAskedFor() ? Choice::lu : Choice::frontal, edges_.isComplete()};
    if (direct == PC_SPLITKIT_DIRECT_NEVER) means.direct.reset();
    const std::pair size{orderOf(aij), storedEntriesOf(aij)};
    const PetscObjectId matrix = Version::of(pmatOf(pc())).id;
    const bool isOtherMatrix = onAnyRank(comm(), std::exchange(lastMatrix_, matrix) != matrix);
    if (std::exchange(lastSize_, size) != size || !isOtherMatrix) {
      earlier_.reset();
      for (auto &[choice, candidate] : candidates_) candidate.habits = {};
    }
    pairedCopy_ = system()->inPairs();
    const Host host{candidates_, [this] { return unchangedMatrix(); }, [this] { return runningSolver(); }};
    return std::make_unique<Chooser>(aij, host, means, std::exchange(earlier_, std::nullopt));
  }

  void update(Mat aij, Change, const Usage &) override {
    const std::shared_ptr<System> heldMeanwhile = std::move(pairedCopy_);
    method_->update(aij, solves);
  }

  bool readsBaij() override { return true; }
  bool keepsItsMethod() const override { return false; }

  void release() override {
    if (method_) earlier_ = method_->ledger();
    MethodPreconditioner::release();
    for (auto &[choice, candidate] : candidates_) candidate.reset();
  }

  SplitKitPrecision precisionInUse() const override {
    const Preconditioner *ours = hasMethod() && method_->candidate().isSetUp() ? method_->candidate().ours() : nullptr;
    return ours ? ours->precisionInUse() : SPLITKIT_PRECISION_DOUBLE;
  }

  void describe(const View &view) override {
    viewEach(view, direct, solves);
    if (!hasMethod()) return;
    view.value("choice", choice());
    view.line(method_->ledger()[method_->choice()].grounds);
    viewLedger(method_->ledger(), method_->unit(), view);
    view.value("options", optionsFor(method_->choice(), prefixOf(pc())));
    SkCall(PCView(method_->candidate().pc(), view.viewer()));
  }

  EdgeSetting edges_;
  Candidates candidates_;
  std::shared_ptr<System> pairedCopy_; ///< of a real form, which the forecast shares with the first method
  std::optional<Ledger> earlier_;      ///< of the last pattern
  std::pair<PetscInt, double> lastSize_{};
  PetscObjectId lastMatrix_ = -1;
};

const Registration automaticRegistration(PCSPLITKIT, Preconditioner::create<AutomaticPreconditioner>);

} // namespace

} // namespace splitkit::automatic

using namespace splitkit;
using automatic::AutomaticPreconditioner;

SPLITKIT_SETTING(PCSplitKitSetDirect, PCSplitKitGetDirect, AutomaticPreconditioner, direct)
SPLITKIT_SETTING(PCSplitKitSetSolves, PCSplitKitGetSolves, AutomaticPreconditioner, solves)
SPLITKIT_PRECISION_SETTING(PCSplitKitSetPrecision, PCSplitKitGetPrecision, AutomaticPreconditioner)

PetscErrorCode PCSplitKitGetChoice(PC pc, PCType *type) {
  return getFrom<AutomaticPreconditioner>(pc, &AutomaticPreconditioner::choice, type);
}
