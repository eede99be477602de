// The factors of a matrix that one rank holds.
#pragma once

#include "kernels/blocks/pairs.hpp"
#include "solvers/direct/factorisation.hpp"

#include <variant>

namespace splitkit::direct {

/// A rank with no part in the work has a matrix of no rows. A paired real form is factorised as the complex matrix, for
/// half the work and memory, and only its analysis() shows that.
class LocalFactors {
public:
  using Request = kernels::frontal::Analysis::Request;

  /// The ranks of `comm` make their factors at the same time, and fail together.
  LocalFactors(MPI_Comm comm, const kernels::Csr &matrix, Request request);

  const kernels::frontal::Analysis &analysis() const { return analysis_; }
  void rescale(const kernels::Csr &matrix);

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

  template <class Real, class Scalar>
  bool fits(const kernels::CsrOf<Scalar> &matrix, const Care &care, double room);

  /// Calls `work` with the matrix that is factorised.
  template <class Work>
  auto withNumbers(const kernels::Csr &matrix, Work work) const;

  Request requestInSteps() const;
  kernels::frontal::Analysis analyse(const kernels::Csr &matrix) const;

  template <class... Scalars>
  using FactorsOf =
      std::variant<kernels::frontal::Factors<float, Scalars>..., kernels::frontal::Factors<double, Scalars>...>;

  MPI_Comm comm_;
  Request request_;
  std::optional<kernels::ComplexRows> complex_;
  kernels::frontal::Analysis analysis_;
  std::conditional_t<kernels::scalarParts == 1, FactorsOf<PetscScalar, kernels::Complex>, FactorsOf<PetscScalar>>
      factors_;
};

} // namespace splitkit::direct
