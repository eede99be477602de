// A method of one stage that was set up for the copy in pairs of a real form, as one for the form itself.
#pragma once

#include "solvers/adapters/paired_solver.hpp"
#include "solvers/splitting.hpp"

namespace splitkit {

class PairedSplitting final : public Splitting {
public:
  /// The method must outlive its use here.
  PairedSplitting(Splitting &method, std::shared_ptr<const PairedOrder> order, int givenRows)
      : method_(method), order_(std::move(order)), givenRows_(givenRows) {}

  void adapt(const Usage &usage) override { method_.adapt(usage); }
  void apply(Vec r, Vec z, Op op) override;
  Solver *solver() override;

private:
  Splitting &method_;
  std::shared_ptr<const PairedOrder> order_;
  int givenRows_;
  Owned<Vec> solution_;
  std::optional<PairedSolver> solver_;
};

} // namespace splitkit
