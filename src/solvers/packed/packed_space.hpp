// Arithmetic on distributed packed vectors, for Krylov methods.
#pragma once

#include "kernels/arithmetic.hpp"
#include "matrix/chosen_isa.hpp"
#include "solvers/packed/packed_vectors.hpp"
#include "support/collective.hpp"

#include <array>

namespace splitkit {

/// The positions that no row has count in inner products, so one of the two vectors must be zero there.
template <class Value, class Scalar = PetscScalar>
class PackedSpace {
public:
  using Term = kernels::Term<Value, Scalar>;

  /// Several columns count as one long vector.
  PackedSpace(MPI_Comm comm, const PlaneLayout &layout, kernels::Isa isa, int columns = 1)
      : comm_(comm), size_(layout.size * columns), stride_(std::ptrdiff_t{layout.stride} * columns), isa_(isa) {}

  /// In one pass. The inner products are those of this rank, which sum() can add up together with others.
  void runLocally(std::initializer_list<kernels::Combination<Value, Scalar>> combinations) const {
    kernels::combine<Value, Scalar>(combinations, size_, stride_, isa_);
    for (const kernels::Combination<Value, Scalar> &each : combinations)
      SkCall(PetscLogFlops(2.0 * planeCount * planeCount * size_ * (each.termCount + each.partnerCount)));
  }

  /// Over the ranks, in place. Collective.
  void sum(std::span<Scalar> shares) const {
    SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, shares.data(), kernels::partsOf<Scalar> * static_cast<int>(shares.size()),
                            MPIU_REAL, MPI_SUM, comm_));
  }

  /// Collective if there are partners, whose inner products are summed over the ranks.
  void run(const kernels::Combination<Value, Scalar> &combination) const {
    runLocally({combination});
    if (combination.partnerCount > 0) sum({combination.dots, static_cast<std::size_t>(combination.partnerCount)});
  }

  /// target = Σ factor·vector, unless there are no terms. Returns partner*·target for each partner.
  template <class... Partners>
  std::array<Scalar, sizeof...(Partners)> combine(Value *target, std::initializer_list<Term> terms,
                                                  const Partners *...partners) const {
    const std::array<const Value *, sizeof...(Partners)> list{partners...};
    std::array<Scalar, sizeof...(Partners)> dots{};
    run({target, terms.begin(), static_cast<int>(terms.size()), list.data(), static_cast<int>(list.size()),
         dots.data()});
    return dots;
  }

private:
  MPI_Comm comm_;
  int size_;
  std::ptrdiff_t stride_;
  kernels::Isa isa_;
};

} // namespace splitkit
