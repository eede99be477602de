// The whole factorisation on one rank, to which the others send their rows.
#pragma once

#include "matrix/storage/sparse_rows.hpp"
#include "solvers/direct/local_factors.hpp"

#include <optional>

namespace splitkit::direct {

class OnOneRank final : public Factorisation {
public:
  OnOneRank(Mat aij, Ordering ordering);

  /// Whether the first rank has all rows already. Collective.
  static bool ownsAll(Mat aij);

  Forecast forecast(bool single) override { return combined(comm_, local_->analysis().forecast(single)); }
  void rescale() override;
  void factorise(const Care &care) override;
  void solve(const AnyOperands &operands, int stride, double factor) override;
  const Statistics &statistics() const override { return statistics_; }
  std::string ordering() const override { return local_->ordering(); }
  std::string description() const override;

private:
  void gather();

  /// Calls `visit(rows)`, which are all or none.
  template <class Visit>
  void withRows(Visit visit) const;

  template <class Value>
  void solveGathered(const Operands<Value> &own, int stride, double factor);

  Mat matrix_;
  MPI_Comm comm_;
  bool gathers_;
  GlobalRows whole_;
  std::optional<LocalFactors> local_;
  Statistics statistics_;
  std::vector<int> starts_, counts_; ///< of the ranks' parts of a plane
  std::tuple<kernels::Buffer<float>, kernels::Buffer<double>> vectors_;
};

} // namespace splitkit::direct
