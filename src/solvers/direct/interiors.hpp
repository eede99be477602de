// Each rank eliminates its interior, and the sum of their Schur complements is factorised as a system of its own.
#pragma once

#include "solvers/direct/interface.hpp"
#include "solvers/direct/local_factors.hpp"

#include <optional>

namespace splitkit::direct {

/// The reduced system has the unknowns of the interface, and those whose pivots an interior had to delay.
class ByInteriors final : public Factorisation {
public:
  ByInteriors(Mat aij, Interface interface, const Settings &settings);

  /// Whether rows would have to be exchanged between the ranks. Collective.
  bool needsMatching() const;

  /// The reduced system is analysed only once it is known, so its part is an estimate.
  Forecast forecast(bool single) override;
  void rescale() override;
  void factorise(const Care &care) override;
  void solve(const AnyOperands &operands, int stride, double factor) override;
  const Statistics &statistics() const override { return statistics_; }
  std::string ordering() const override { return local_->ordering(); }
  std::string description() const override;
  bool roundsVectors() const override { return reduced_ && reduced_->roundsVectors(); }

private:
  template <class Factors>
  void formReducedSystem(const Factors &factors);

  template <class Value>
  void solveParts(const Operands<Value> &own, int stride, double factor);
  void solveReduced(PetscScalar *values, int count, Op op);

  MPI_Comm comm_;
  Settings settings_;
  Interface interface_;
  std::optional<LocalFactors> local_;
  Owned<Mat> reducedMatrix_;
  std::unique_ptr<Factorisation> reduced_; ///< null if the ranks are not coupled
  Halo remainder_;                         ///< its ghosts are this rank's remainder, in the reduced system
  Statistics statistics_;
  std::tuple<kernels::Buffer<float>, kernels::Buffer<double>> vectors_;
  std::vector<PetscScalar> reducedColumn_;
  std::vector<double> reducedPlanes_;
};

} // namespace splitkit::direct
