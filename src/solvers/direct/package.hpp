// A factorisation by one of the packages that PETSc has.
#pragma once

#include "solvers/direct/factorisation.hpp"

namespace splitkit::direct {

class ByPackage final : public Factorisation {
public:
  /// Throws NumericalFailure if PETSc has none that runs on these ranks.
  ByPackage(Mat aij, PC host);

  Forecast forecast(bool single) override;
  void rescale() override {}
  void factorise(const Care &care) override;
  void solve(const AnyOperands &operands, int stride, double factor) override;
  const Statistics &statistics() const override { return statistics_; }
  std::string ordering() const override { return "the package's"; }
  std::string description() const override;
  bool isPackage() const override { return true; }
  bool offersSingle() const override;
  bool roundsVectors() const override { return isSingle_; }

private:
  Mat matrix_;
  Owned<PC> lu_;
  Owned<Vec> rhs_, solution_;
  std::optional<Forecast> forecast_;
  Statistics statistics_;
  bool isSingle_ = false;
};

} // namespace splitkit::direct
