// The factors of a matrix that one rank holds.
#pragma once

#include "solvers/direct/factorisation.hpp"

#include <variant>

namespace splitkit::direct {

/// A rank with no part in the work has a matrix of no rows.
class LocalFactors {
public:
  using Request = kernels::frontal::Analysis::Request;

  /// The ranks of `comm` make their factors at the same time, and fail together.
  LocalFactors(MPI_Comm comm, const kernels::Csr &matrix, Request request);

  const kernels::frontal::Analysis &analysis() const { return analysis_; }
  void rescale(const kernels::Csr &matrix) { analysis_.rescale(matrix); }

  /// Collective. Throws NumericalFailure.
  void factorise(const kernels::Csr &matrix, const Care &care);

  /// Calls `visit(factors)`, in the precision that they have.
  template <class Visit>
  decltype(auto) withFactors(Visit &&visit) {
    return std::visit(visit, factors_);
  }

  const Statistics &statistics() const;
  std::string ordering() const;
  std::string description() const;

private:
  /// The bytes that this rank may fill. Collective.
  double requireRoom(bool single) const;

  template <class Real>
  bool fits(const kernels::Csr &matrix, const Care &care, double room);

  MPI_Comm comm_;
  Request request_;
  kernels::frontal::Analysis analysis_;
  std::variant<kernels::frontal::Factors<float>, kernels::frontal::Factors<double>> factors_;
};

} // namespace splitkit::direct
