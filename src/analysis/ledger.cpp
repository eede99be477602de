#include "analysis/ledger.hpp"

#include "support/error.hpp"

#include <numeric>

namespace splitkit {

namespace {

using prices::doubt, prices::patience;

/// Any solve takes one application.
Work solveCost(const Recipe &method, double effort, double digits) {
  return method.application * (1 + (digits > 0 ? effort * digits : 0));
}

} // namespace

Ledger::Ledger(const std::vector<Recipe> &recipes) {
  for (const Recipe &recipe : recipes)
    entries_.push_back({recipe, 0, recipe.effort * recipe.application, recipe.effort});
  beforeSolve_ = entries_;
}

const Ledger::Entry &Ledger::operator[](Choice choice) const {
  return *std::ranges::find(entries_, choice, &Entry::choice);
}

void Ledger::charge(Entry &method, Work work) {
  method.spent += work;
  spentInSolve_ += work;
  spentOnMatrix_ += work;
}

/// The count starts again for each panel of a KSPMatSolve().
void Ledger::chargeApplications(double applications) {
  if (applications < applications_) {
    applications_ = 0;
    attempt_ = {0, digits_};
  }
  if (inUse_) charge(entry(*inUse_), (applications - applications_) * entry(*inUse_).application);
  applications_ = applications;
}

double Ledger::solvesPerMatrix() const {
  return matrices_ > 1 ? std::max((solves_ - solvesOfMatrix_) / (matrices_ - 1), 1.0) : 1;
}

/// After the one that is running, or is next.
double Ledger::moreSolvesOfMatrix() const {
  return std::max(announced_ - 1, std::abs(solvesPerMatrix() - solvesOfMatrix_ - 1));
}

Work Ledger::futureCost(const Entry &method, double effort) const {
  const double moreMatrices = std::max(matrices_ - 1, 0.0);
  const double solves = moreSolvesOfMatrix() + moreMatrices * solvesPerMatrix();
  // Complete factors mostly serve for several matrices, where they may.
  const Work refresh = method.refresh * (isDirect(method.choice) && mayLag_ && !lag_.hasDisappointed() ? 0.5 : 1);
  return solves > 0 ? solves * solveCost(method, effort, digits_) + moreMatrices * refresh : 0;
}

double Ledger::likelyEffort(const Entry &method) const {
  if (method.isMeasured || isDirect(method.choice)) return method.effort;
  double factor = 1;
  for (const Entry &other : entries_) {
    const bool showsRate = other.choice == inUse_ && attempt_.rate.steps() >= prices::fewestJudged;
    if (isDirect(other.choice) || !(showsRate || other.isMeasured)) continue;
    double hardness = (showsRate ? attempt_.rate.effort() : other.effort) * other.application / other.guess;
    // Cyclic reduction ends in the same ILU, and shares whatever slows that down.
    if (method.choice != Choice::cyclic || other.choice != Choice::multisplit || std::isinf(hardness))
      hardness = std::min(hardness, prices::greatestHardness);
    factor = std::max(factor, hasOneLevel(method.choice) && hasOneLevel(other.choice) ? hardness : std::sqrt(hardness));
  }
  return factor * method.effort;
}

/// A method that has stalled may only have been slow to start. So it is worth another try with far more patience, which
/// matters where the direct solver is out of reach.
Work Ledger::costOfFinishing(const Entry &method, double digits) const {
  const Work solve = solveCost(method, likelyEffort(method), digits);
  return method.setUp + (method.wasted > 0 && method.isMeasured
                             ? std::min(solve, std::pow(patience, 2 * method.strikes) * method.wasted)
                             : solve);
}

Work Ledger::priceOfTurningTo(const Entry &method, double digits) const {
  const Work finishing = costOfFinishing(method, digits);
  const double effort = std::min(likelyEffort(method), finishing / method.application / std::max(digits, 1.0));
  return (finishing + futureCost(method, effort)) * (method.isMeasured || isDirect(method.choice) ? 1 : doubt);
}

/// Null if no other method can be set up.
const Ledger::Entry *Ledger::bestAlternative(double digits) const {
  const Entry *best = nullptr;
  Work lowest = INFINITY;
  for (const Entry &method : entries_)
    if (const Work price = priceOfTurningTo(method, digits); method.choice != inUse_ && price < lowest) {
      lowest = price;
      best = &method;
    }
  return best;
}

const Ledger::Entry *Ledger::directAlternative() const {
  const auto found = std::ranges::find_if(
      entries_, [](const Entry &method) { return isDirect(method.choice) && std::isfinite(method.effort); });
  return found == entries_.end() ? nullptr : &*found;
}

/// Coarse levels that have failed say little against plain ILU, so it gets a try by its first guess.
const Ledger::Entry *Ledger::untriedIluOr(const Entry *direct) const {
  const auto ilu = std::ranges::find(entries_, Choice::multisplit, &Entry::choice);
  const bool isCheaper =
      ilu != entries_.end() && ilu->spent == 0 &&
      doubt * (ilu->setUp + solveCost(*ilu, ilu->effort, digitsLeft_)) < costOfFinishing(*direct, digitsLeft_);
  return isCheaper ? &*ilu : direct;
}

std::optional<Choice> Ledger::cheapest() const {
  const Entry *const other = bestAlternative(digits_);
  if (!inUse_ || !other) return other ? other->choice : inUse_;
  const Entry &own = (*this)[*inUse_];
  const Work staying =
      (isCurrent_ || lags_ ? 0 : own.refresh) + solveCost(own, own.effort, digits_) + futureCost(own, own.effort);
  return priceOfTurningTo(*other, digits_) < staying ? other->choice : own.choice;
}

/// What a method did on other values may no longer hold. It gets another chance once that has become cheap beside what
/// the chance might have saved, and at once if it used to work.
void Ledger::forgive() {
  for (Entry &method : entries_) {
    if (method.wasted == 0) continue;
    const Work hoped = method.refresh + std::max(solvesOfMatrix_, 1.0) * solveCost(method, method.hopedEffort, digits_);
    method.regret += std::max(spentOnMatrix_ - hoped, 0.0);
    if (inUse_ && method.regret < std::pow(patience, method.strikes) * method.wasted) continue;
    method.effort = method.hopedEffort;
    method.wasted = method.regret = 0;
    method.isMeasured = false;
  }
}

void Ledger::beginMatrix(bool mayLag) {
  if (matrices_ > 0) forgive();
  const Entry *const own = inUse_ ? &entry(*inUse_) : nullptr;
  const double solves = std::max(solvesOfMatrix_, 1.0);
  // A direct solver takes a few more steps for the least change, and any other a share more.
  lags_ = own && mayLag &&
          lag_.keepsMethod(own->refresh, solves * std::max(prices::fewestJudged * own->application,
                                                           (doubt - 1) * solveCost(*own, own->effort, digits_)));
  isCurrent_ = false;
  mayLag_ = mayLag;
  // A set-up that no solve has followed says nothing of the run.
  if (matrices_ == 0 || solvesOfMatrix_ > 0) ++matrices_;
  solvesOfMatrix_ = spentOnMatrix_ = 0;
}

void Ledger::dropMethod() {
  inUse_.reset();
  lags_ = isCurrent_ = false;
}

void Ledger::beginSolve(double digits) {
  digitsLeft_ = digits_ = digits;
  spentInSolve_ = applications_ = 0;
  attempt_ = {0, digits};
  complaint_ = Complaint::none;
  isSettled_ = false;
  beforeSolve_ = entries_;
}

std::optional<Choice> Ledger::judge(const SolveState &state) {
  chargeApplications(state.applications);
  attempt_.rate.record(state.applications, state.norm);
  if (state.target > 0 && std::isnormal(state.norm))
    digitsLeft_ = std::log10(state.norm / state.target) - attempt_.rate.digitsAboveLowest(state.norm);
  const Entry &own = entry(*inUse_);
  const double tried = state.applications - attempt_.start,
               effort = state.isTrial || lags_ ? attempt_.rate.effort() : attempt_.rate.hopefulEffort();
  const bool showsRate =
      attempt_.rate.steps() >= (lags_ ? 3 : prices::fewestJudged) && state.target > 0 && digitsLeft_ > 0;
  complaint_ = Complaint::none;
  if (!state.isFailing && !showsRate) return std::nullopt;
  const Work spent = tried * own.application,
             remaining = state.isFailing ? INFINITY : effort * digitsLeft_ * own.application / doubt;

  if (lags_) {
    const Work renewing = own.refresh + solveCost(own, own.effort, digitsLeft_);
    const Work surcharge = solveCost(own, effort, digits_) - solveCost(own, own.effort, digits_);
    const Work staying = remaining + (moreSolvesOfMatrix() > 0 ? moreSolvesOfMatrix() * std::max(surcharge, 0.0) : 0);
    return renewing < staying || state.isNearLimit ? inUse_ : std::nullopt;
  }
  if (isDirect(own.choice)) return std::nullopt;

  const Entry *other = bestAlternative(digitsLeft_);
  if (!other) return std::nullopt;
  const Work staying = remaining + futureCost(own, effort);
  isSettled_ = attempt_.rate.digitsGained() >= digits_ / 2 && doubt * staying < priceOfTurningTo(*other, digitsLeft_);
  bool leaves = state.isFailing || (priceOfTurningTo(*other, digitsLeft_) < staying &&
                                    (state.isLastChance || patience * spent >= costOfFinishing(*other, digitsLeft_)));
  if (const Entry *sure = directAlternative()) {
    const Work price = costOfFinishing(*sure, digitsLeft_);
    const bool isOverdue = (state.isNearLimit && effort * digitsLeft_ > prices::fewestJudged) ||
                           (spentInSolve_ >= price / 2 && remaining > price);
    // An estimate can be far too high, so the true price is worth a small part of a long solve.
    const bool wantsPrice =
        sure->analysis > 0 && std::min(spentInSolve_, remaining) > patience * patience * sure->analysis;
    if (isOverdue || (wantsPrice && !leaves)) other = sure;
    leaves = leaves || isOverdue || wantsPrice;
  }
  if (!leaves) return std::nullopt;
  if (isDirect(other->choice) && other->analysis == 0 && !hasOneLevel(own.choice) && !state.isNearLimit)
    other = untriedIluOr(other);
  complaint_ = state.isFailing ? Complaint::stoppedGaining : Complaint::tooSlow;
  return other->choice;
}

void Ledger::noteAnalysis(const Recipe &exact) {
  Entry &method = entry(exact.choice);
  charge(method, method.analysis);
  static_cast<Recipe &>(method) = exact;
  // An unsolvable system does not take this back.
  static_cast<Recipe &>(*std::ranges::find(beforeSolve_, exact.choice, &Entry::choice)) = exact;
}

void Ledger::setAside(Entry &method, Work wasted, std::string verdict) {
  method.wasted = std::max(wasted, 1.0);
  method.regret = 0;
  method.verdict = std::move(verdict);
  ++method.strikes;
}

void Ledger::noteSetUp(Choice choice) {
  Entry &method = entry(choice);
  if (inUse_ && inUse_ != choice) {
    Entry &left = entry(*inUse_);
    if (complaint_ == Complaint::none) {
      left.verdict = "would cost more over the solves to come";
    } else {
      const double tried = applications_ - attempt_.start;
      left.isMeasured = complaint_ == Complaint::tooSlow;
      left.effort = left.isMeasured ? attempt_.rate.effort() : INFINITY;
      setAside(left, left.setUp + tried * left.application,
               format("%s after %.0f applications", left.isMeasured ? "was too slow" : "stopped gaining", tried));
    }
  }
  charge(method, inUse_ == choice ? method.refresh : method.setUp);
  if (inUse_ != choice) lag_ = {};
  lag_.noteRenewal(lags_ && applications_ > 0);
  method.wasted = 0;
  inUse_ = choice;
  lags_ = isSettled_ = false;
  isCurrent_ = true;
  attempt_ = {applications_, digitsLeft_};
  complaint_ = Complaint::none;
}

void Ledger::noteFailedSetUp(Choice choice, std::string verdict) {
  Entry &method = entry(choice);
  charge(method, method.setUp);
  method.effort = INFINITY;
  method.isMeasured = false;
  setAside(method, method.setUp, std::move(verdict));
  if (inUse_ == choice) dropMethod();
}

/// A guess of the cost of a solve stands, whatever the size of its steps turns out to be.
void Ledger::noteApplicationCost(Work application) {
  Entry &method = entry(*inUse_);
  const double ratio = method.application / application;
  if (!method.isMeasured && !isDirect(method.choice)) method.hopedEffort = method.effort *= ratio;
  method.application = application;
}

void Ledger::endSolve(Ending ending, double applications) {
  chargeApplications(std::max(applications, applications_));
  const double tried = applications_ - attempt_.start;
  if (ending == Ending::unsolvable) {
    for (std::size_t k = 0; k < entries_.size(); ++k) {
      beforeSolve_[k].spent = entries_[k].spent;
      entries_[k] = beforeSolve_[k];
    }
  } else if (inUse_ && tried > 0) {
    Entry &own = entry(*inUse_);
    const double effort =
        ending == Ending::converged ? (tried - 1) / std::max(attempt_.digits, 1.0) : attempt_.rate.effort();
    if (lags_) {
      lag_.addSurcharge(std::max(tried * own.application - solveCost(own, own.effort, digits_), 0.0));
    } else if (ending == Ending::converged) {
      own.hopedEffort = own.effort = own.isMeasured && own.strikes == 0 ? std::midpoint(own.effort, effort) : effort;
      own.isMeasured = true;
      own.strikes = 0;
    } else if (tried >= prices::fewestJudged) {
      own.effort = std::min(effort, patience * tried);
      own.isMeasured = true;
    }
  }
  if (ending == Ending::trial) {
    ++announced_;
  } else if (ending != Ending::unsolvable && applications_ > 0) {
    ++solves_;
    ++solvesOfMatrix_;
  }
  announced_ = std::max(announced_ - 1, 0.0);
  applications_ = 0;
  attempt_ = {0, digits_};
  digitsLeft_ = digits_;
  complaint_ = Complaint::none;
}

} // namespace splitkit
