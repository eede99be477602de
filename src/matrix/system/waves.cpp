#include "matrix/system/waves.hpp"

#include "kernels/blocks/pairs.hpp"
#include "matrix/storage/aij.hpp"
#include "support/collective.hpp"

namespace splitkit {

bool carriesWaves(Mat matrix, bool isPaired) {
  constexpr PetscReal noticeable = 1e-3;
  constexpr int mostSamples = 2 * kernels::sampledRows;
  const LocalRows local(matrix);
  double lead = 0; // of the rows that are so over those that are not
  const auto poll = [&](const auto &own, const auto &foreign) {
    const int samples = std::min(own.rows, mostSamples);
    for (int k = 0; k < samples; ++k) {
      const int row = samples == own.rows ? k : kernels::sampledRow(local.own.csr(), k) / (isPaired ? 2 : 1);
      const auto diagonal = own.entry(row, row);
      std::remove_const_t<decltype(diagonal)> sum = 0;
      int nonzeros = 0;
      const auto add = [&](PetscInt, auto value) { sum += value, nonzeros += value != 0.0; };
      own.forEachEntry(row, add);
      if (foreign.rows > 0) foreign.forEachEntry(row, add);
      if (nonzeros == (diagonal != 0.0 ? 1 : 0) || !std::isfinite(roughAbs(sum))) continue;
      lead += (diagonal != 0.0 && std::real(sum / diagonal) < -noticeable ? 1.0 : -1.0) * own.rows / samples;
    }
  };
  kernels::withView(isPaired, poll, local.own.csr(), local.foreign.csr());
  return reduced(commOf(matrix), MPI_SUM, lead) > 0;
}

} // namespace splitkit
