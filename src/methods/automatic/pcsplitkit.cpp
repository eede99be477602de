// The PC type splitkit.
#include "methods/automatic/chooser.hpp"
#include "pc/method_preconditioner.hpp"

#include <splitkit/automatic.h>

namespace splitkit::automatic {

namespace {

class AutomaticPreconditioner : public MethodPreconditioner<Chooser> {
public:
  explicit AutomaticPreconditioner(PC pc) : MethodPreconditioner(pc, "SplitKit") {}

  Setting<PCSplitKitDirect> direct{
      settings_, "direct", "Whether the last resort is a direct solver", PC_SPLITKIT_DIRECT_AUTO, {"auto", "never"}};

  PCType choice() const { return isReady() ? typeOf(method_->choice()) : nullptr; }

  std::string advice() override { return isReady() ? method_->account() : ""; }
  bool reconsider(const Progress &progress) override { return isReady() && method_->reconsider(progress); }

  void noteSolve(PetscInt iterations, bool converged) override {
    if (isReady()) method_->noteSolve(iterations, converged);
  }

private:
  /// Not in the constructor, since they need to find this PC installed.
  Candidates &candidates() {
    for (int choice = 0; choice <= static_cast<int>(Choice::direct); ++choice)
      candidates_.try_emplace(static_cast<Choice>(choice), static_cast<Choice>(choice), pc());
    return candidates_;
  }

  void readOptions(Options &options) override {
    direct.read(options);
    for (auto &[choice, candidate] : candidates()) candidate.readOptions(options.items());
  }

  std::unique_ptr<Chooser> analyse(Mat aij) override {
    const LogScope log(LogScope::analyse);
    return std::make_unique<Chooser>(aij, candidates(), direct == PC_SPLITKIT_DIRECT_AUTO,
                                     [this] { return unchangedMatrix(); });
  }

  void update(Mat aij, Change, const Usage &) override { method_->update(aij); }

  bool readsBaij() override { return true; }
  bool keepsItsMethod() const override { return false; }

  void release() override {
    MethodPreconditioner::release();
    for (auto &[choice, candidate] : candidates_) candidate.reset();
  }

  SplitKitPrecision precisionInUse() const override {
    const Preconditioner *ours = method_->candidate().ours();
    return ours ? ours->precisionInUse() : SPLITKIT_PRECISION_DOUBLE;
  }

  void describe(const View &view) override {
    direct.view(view);
    if (!isReady()) return;
    view.value("choice", choice());
    view.line(method_->reason());
    view.value("options", optionsFor(method_->choice(), prefixOf(pc())));
    SkCall(PCView(method_->candidate().pc(), view.viewer()));
  }

  Candidates candidates_;
};

const Registration automaticRegistration(PCSPLITKIT, Preconditioner::create<AutomaticPreconditioner>);

} // namespace

} // namespace splitkit::automatic

using namespace splitkit;
using automatic::AutomaticPreconditioner;

SPLITKIT_SETTING(PCSplitKitSetDirect, PCSplitKitGetDirect, AutomaticPreconditioner, direct)
SPLITKIT_PRECISION_SETTING(PCSplitKitSetPrecision, PCSplitKitGetPrecision, AutomaticPreconditioner)

PetscErrorCode PCSplitKitGetChoice(PC pc, PCType *type) {
  return getFrom<AutomaticPreconditioner>(pc, &AutomaticPreconditioner::choice, type);
}
