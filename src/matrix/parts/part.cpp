#include "matrix/parts/part.hpp"

namespace splitkit {

void hermitianPart(const RowBlock &block, PetscScalar *values) {
  for (int k = 0, count = block.count(); k < count; ++k) values[k] = 0.5 * (block.entry[k] + block.mirror[k]);
}

void skewPart(const RowBlock &block, PetscScalar *values) {
  for (int k = 0, count = block.count(); k < count; ++k) values[k] = 0.5 * (block.entry[k] - block.mirror[k]);
}

void GershgorinDiscs::add(const RowBlock &block, const PetscScalar *values) {
  const auto modulus = [](PetscScalar value) {
    return PetscRealPart(value) == 0 || PetscImaginaryPart(value) == 0 ? roughAbs(value) : PetscAbsScalar(value);
  };
  // A copy stays in registers, whereas the members could be among the values.
  GershgorinDiscs discs = *this;
  for (int lane = 0; lane < block.rows; ++lane) {
    const PetscReal centre = PetscRealPart(values[block.diagonal[lane]]);
    PetscReal total = 0;
    for (int k = block.start[lane], end = block.start[lane + 1]; k < end; ++k) total += modulus(values[k]);
    const PetscReal reach = total - std::abs(centre);
    discs.lower_ = std::min(discs.lower_, centre - reach);
    discs.upper_ = std::max(discs.upper_, centre + reach);
    discs.sum_ += total;
    if (reach == 0) continue;
    // The positive part without a branch: where rows sum to zero, rounding decides the sign.
    discs.dominance_ += (centre - reach) / 2 + std::abs(centre - reach) / 2;
    discs.coupledRows_ += 1;
  }
  *this = discs;
  rows_ += block.rows;
}

void GershgorinDiscs::finish(MPI_Comm comm) {
  const auto extremes = reduced(comm, MPI_MAX, std::array{-lower_, upper_});
  const auto sums = reduced(comm, MPI_SUM, std::array{sum_, rows_, dominance_, coupledRows_});
  lower_ = -extremes[0];
  upper_ = extremes[1];
  sum_ = sums[0];
  rows_ = sums[1];
  dominance_ = sums[2];
  coupledRows_ = sums[3];
}

} // namespace splitkit
