// The policy of -pc_type splitkit, on methods whose rates and costs are scripted.
#include "analysis/ledger.hpp"
#include "support/harness.hpp"

#include <map>
#include <random>

namespace splitkit::test {

namespace {

using enum Choice;

const Recipe ilu{multisplit, 30, 20, 2, 7.5}, multigrid{multilevel, 80, 50, 6, 2.75};

Recipe directAt(Work price) { return {frontal, price, price, 4, 0.25}; }

/// Does what a ledger advises, in a world of which that knows only the guesses.
class Script {
public:
  explicit Script(const std::vector<Recipe> &recipes) : ledger(recipes) {
    for (const Recipe &recipe : recipes) effort[recipe.choice] = recipe.effort;
  }

  void newMatrix(bool mayLag = false) {
    ledger.beginMatrix(mayLag);
    ++age_;
    if (ledger.lags() && ledger.cheapest() == ledger.inUse()) return;
    while (!takeUp(ledger.cheapest().value())) {
    }
  }

  /// Of eight digits. Without a solution, it ends once the direct solver has taken a step.
  void solve(bool hasSolution = true) {
    ledger.beginSolve(8);
    while (ledger.cheapest() != ledger.inUse()) takeUp(ledger.cheapest().value());
    double applications = 0;
    for (double level = 0; level > -8 && applications < 1e5;) {
      const Choice method = inUse();
      ++applications;
      if (!hasSolution && isDirect(method)) return ledger.endSolve(Ledger::Ending::unsolvable, applications);
      if (hasSolution && applications > plateau) level -= 1 / (effort[method] + drift * age_);
      if (level <= -8) break;
      const auto judge = [&] { return ledger.judge({applications, std::pow(10, level), 1e-8}); };
      for (std::optional<Choice> advice = judge(); advice && !takeUp(*advice);) advice = judge();
    }
    ledger.endSolve(Ledger::Ending::converged, applications);
  }

  void run(int matrices, int solves, bool mayLag = false) {
    for (int matrix = 0; matrix < matrices; ++matrix) {
      newMatrix(mayLag);
      for (int k = 0; k < solves; ++k) solve();
    }
  }

  Choice inUse() const { return ledger.inUse().value(); }

  Work spent() const {
    return std::ranges::fold_left(ledger.entries(), 0.0,
                                  [](Work sum, const auto &method) { return sum + method.spent; });
  }

  Ledger ledger;
  std::map<Choice, double> effort;
  std::map<Choice, int> setUps;
  double plateau = 0;  ///< the applications that gain nothing
  double drift = 0;    ///< what each change of the matrix adds to the effort of a method that lags
  Work exactPrice = 0; ///< of a direct solver whose recipe is an estimate
  std::optional<Choice> failing;

private:
  bool takeUp(Choice method) {
    if (ledger[method].analysis > 0) {
      ledger.noteAnalysis(directAt(exactPrice));
      return false;
    }
    ++setUps[method];
    if (method == failing) {
      ledger.noteFailedSetUp(method, "failed");
      return false;
    }
    ledger.noteSetUp(method);
    age_ = 0;
    return true;
  }

  int age_ = 0;
};

TEST(Ledger, GoesToTheDirectSolverAtOnceIfThatIsCheapest) {
  Script script({ilu, multigrid, directAt(120)});
  script.run(1, 1);
  EXPECT_EQ(script.setUps, (std::map<Choice, int>{{frontal, 1}}));
}

TEST(Ledger, KeepsAMethodThatWorksOrStartsLate) {
  for (const double plateau : {0, 20}) {
    Script script({ilu, multigrid, directAt(3000)});
    script.plateau = plateau;
    script.run(1, 1);
    EXPECT_EQ(script.setUps, (std::map<Choice, int>{{multisplit, 1}})) << plateau;
  }
}

TEST(ConvergenceRate, ForgetsAFastStartButNotTheLastBurst) {
  const auto effortAfter = [](double burst) {
    ConvergenceRate rate;
    for (int step = 0; step <= 100; ++step) rate.record(step, std::pow(10, -0.01 * step - (step >= burst ? 3 : 0)));
    return rate.hopefulEffort();
  };
  EXPECT_NEAR(effortAfter(5), 100, 1e-6);
  EXPECT_NEAR(effortAfter(40), 75 / 3.75, 1e-6);
  EXPECT_NEAR(effortAfter(80), 50 / 3.5, 1e-6);
}

TEST(Ledger, LeavesASlowMethodEarly) {
  Script script({ilu, multigrid, directAt(30000)});
  script.effort[multisplit] = 200;
  script.run(1, 1);
  EXPECT_EQ(script.inUse(), multilevel);
  EXPECT_LT(script.ledger[multisplit].spent, script.ledger[multilevel].spent);
  EXPECT_TRUE(contains(script.ledger[multisplit].verdict, "too slow"));
}

TEST(Ledger, DoesNotLeaveASlowIluForTheSameIluAfterAReduction) {
  Script script({ilu, {cyclic, 60, 40, 2, 6.75}});
  script.effort = {{multisplit, 300}, {cyclic, 270}};
  script.run(1, 1);
  EXPECT_EQ(script.setUps, (std::map<Choice, int>{{multisplit, 1}}));
}

TEST(Ledger, TriesIluBeforeTheDirectSolverIfCoarseLevelsFail) {
  Script script({{multisplit, 30, 20, 2, 15}, multigrid, directAt(800)});
  script.effort[multilevel] = 1e4;
  script.run(1, 1);
  EXPECT_EQ(script.setUps, (std::map<Choice, int>{{multilevel, 1}, {multisplit, 1}}));
}

TEST(Ledger, DoesNotCutShortALateStartOfCoarseLevelsToTryIlu) {
  Script script({{multisplit, 30, 20, 2, 15}, multigrid, directAt(2500)});
  script.plateau = 30;
  script.run(1, 1);
  EXPECT_EQ(script.setUps, (std::map<Choice, int>{{multilevel, 1}}));
}

TEST(Ledger, HasNoPatienceAtTheEndOfATrial) {
  Script script({ilu, directAt(3000)});
  script.newMatrix();
  script.ledger.beginSolve(8);
  SolveState state{0, 1, 1e-8};
  for (; state.applications < 20; ++state.applications, state.norm *= 0.999) EXPECT_FALSE(script.ledger.judge(state));
  state.isLastChance = true;
  EXPECT_EQ(script.ledger.judge(state), frontal);
}

TEST(Ledger, JudgesByWorkAndNotBySteps) {
  for (const auto &[application, expected] : {std::pair{0.1, multisplit}, {2.0, frontal}}) {
    Script script({{multisplit, 30, 20, application, 7.5}, directAt(600)});
    script.effort[multisplit] = 200;
    script.run(1, 1);
    EXPECT_EQ(script.inUse(), expected);
  }
}

TEST(Ledger, NeverWastesMuchMoreThanTheDirectSolverCosts) {
  std::mt19937 random(1);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random));
  };
  for (int draw = 0; draw < 300; ++draw) {
    const Work price = between(100, 30000);
    Script script({ilu, multigrid, {hss, 60, 40, 2, 30}, directAt(price)});
    for (const Choice method : {multisplit, multilevel, hss}) script.effort[method] = between(2, 1e5);
    script.run(1, 1);
    EXPECT_LT(script.spent(), 2.5 * price) << "draw " << draw;
  }
}

TEST(Ledger, AsksForTheExactPriceOnlyWhenThatMatters) {
  Recipe estimate = directAt(1e6);
  estimate.analysis = 30;
  for (const auto &[effort, expected] : {std::pair{7.5, multisplit}, {1e4, frontal}}) {
    Script script({ilu, estimate});
    script.exactPrice = 200;
    script.effort[multisplit] = effort;
    script.run(1, 1);
    EXPECT_EQ(script.inUse(), expected);
    EXPECT_LT(script.spent(), expected == frontal ? 1000 : 160);
  }
}

TEST(Ledger, PassesOverAMethodThatCannotBeSetUp) {
  Script script({ilu, multigrid});
  script.failing = multisplit;
  script.run(3, 1);
  EXPECT_EQ(script.inUse(), multilevel);
  EXPECT_EQ(script.setUps[multisplit], 1);
}

TEST(Ledger, ReturnsToTheBestMethodIfThereIsNoDirectSolver) {
  Script script({ilu, multigrid});
  script.effort = {{multisplit, 200}, {multilevel, 1e6}};
  script.run(1, 1);
  EXPECT_EQ(script.inUse(), multisplit);
  EXPECT_LT(script.spent(), 1.5 * 8 * 200 * ilu.application);
}

TEST(Ledger, RepeatedSolvesPayForADearerSetUp) {
  const Work least = 1500 + 100 * 8;
  Script learning({ilu, directAt(1500)}), told({ilu, directAt(1500)});
  learning.run(1, 5);
  EXPECT_EQ(learning.inUse(), multisplit);
  for (int k = 5; k < 100; ++k) learning.solve();
  EXPECT_EQ(learning.inUse(), frontal);
  EXPECT_LT(learning.spent(), 2 * least);
  told.ledger.expectSolves(100);
  told.run(1, 100);
  EXPECT_EQ(told.spent(), least);
}

TEST(Ledger, NewMatricesDoNotPayForFactorsThatServeOnce) {
  Script script({ilu, directAt(1500)});
  script.run(100, 1);
  EXPECT_EQ(script.setUps[frontal], 0);
}

TEST(Ledger, KeepsOldFactorsForAsLongAsThatPays) {
  const auto costAt = [](double drift, bool mayLag) {
    Script script({directAt(300)});
    script.drift = drift;
    script.run(60, 1, mayLag);
    return script.spent();
  };
  // With a drift of 0.2, renewing every tenth is best, at 67 for each matrix.
  EXPECT_LT(costAt(0.2, true), 1.1 * 60 * 67);
  EXPECT_LT(costAt(1000, true), 1.02 * costAt(1000, false));
}

TEST(Ledger, GoesBackToACheaperMethodOnceTheMatricesAllow) {
  Script script({ilu, directAt(1000)});
  script.effort[multisplit] = 1e5;
  script.run(1, 1);
  ASSERT_EQ(script.inUse(), frontal);
  script.effort[multisplit] = ilu.effort;
  script.run(3, 1);
  EXPECT_EQ(script.inUse(), multisplit);
}

TEST(Ledger, TriesAMethodThatKeepsFailingEverMoreRarely) {
  Script script({ilu, directAt(1000)});
  script.effort[multisplit] = 1e5;
  script.run(100, 1);
  EXPECT_LT(script.ledger[multisplit].spent, 0.03 * script.spent());
}

TEST(Ledger, DoesNotBlameAMethodForASystemWithoutASolution) {
  Script script({ilu, directAt(1000)});
  script.run(1, 1);
  script.solve(false);
  EXPECT_EQ(script.ledger[multisplit].verdict, "");
  script.run(1, 1);
  EXPECT_EQ(script.inUse(), multisplit);
}

} // namespace

} // namespace splitkit::test
