#include "solvers/multilevel/nodes.hpp"

#include "kernels/blocks/pairs.hpp"
#include "support/collective.hpp"
#include "support/matrices.hpp"

namespace splitkit::multilevel {

PetscReal residueOfConstant(Mat aij, const Fields *fields, bool isPaired) {
  const LocalRows rows(aij);
  const int parts = isPaired ? 2 : 1;
  PetscReal total = 0;
  const auto sample = [&](const auto &own, const auto &foreign) {
    for (int k = 0; k < kernels::sampledRows && own.rows > 0; ++k) {
      const int row = kernels::sampledRow(rows.own.csr(), k) / parts;
      decltype(own.entry(0, 0)) sum = 0;
      PetscReal moduli = 0;
      const auto add = [&](std::ptrdiff_t column, auto entry) {
        if (!fields || fields->of(parts * column) == fields->of(std::ptrdiff_t{parts} * row))
          sum += entry, moduli += roughAbs(entry);
      };
      own.forEachEntry(row, add);
      if (foreign.rows > 0) foreign.forEachEntry(row, [&](PetscInt j, auto entry) { add(own.rows + j, entry); });
      total += PetscIsNormalReal(moduli) ? roughAbs(sum) / moduli : 1;
    }
  };
  kernels::withView(isPaired, sample, rows.own.csr(), rows.foreign.csr());
  return reduced(commOf(aij), MPI_SUM, total * rows.own.rows) / kernels::sampledRows /
         std::max<PetscInt>(orderOf(aij), 1);
}

bool hasSeparateFields(System &system) {
  return residueOfConstant(system.matrix(), &system.fields(), system.isPaired()) <
         residueOfConstant(system.matrix(), nullptr, system.isPaired()) + 0.05;
}

Nodes Nodes::of(System &system) {
  const Fields &fields = system.fields();
  const int parts = system.isPaired() ? 2 : 1;
  const bool hasFields = fields.nodeSize > parts && fields.nodeSize % parts == 0;
  const int size = hasFields && (fields.areGiven || hasSeparateFields(system)) ? fields.nodeSize : parts;
  Modes modes = system.modes(size);
  return {size, modes.count, std::move(modes.values), parts == 2 && modes.count == 0};
}

// A rotation changes from node to node by the mesh width, and through the body by its extent. That gives the number of
// nodes along the body, and the others make up its thickness.
bool Nodes::moveBulkyBody(Mat aij) const {
  constexpr int mostModes = 6;
  if (size < 2 || size > 3 || modeCount != size * (size + 1) / 2) return false;
  MPI_Comm comm = commOf(aij);
  const LocalRows rows(aij);
  const kernels::Csr own = rows.own.csr();
  const auto at = [&](std::size_t row, int mode) { return modes[row * modeCount + mode]; };
  // For each mode: the sums in each field, that of the squares, and that of the squared differences along couplings.
  enum { squares = 3, differences, perMode, nodeCount = perMode * mostModes, couplingCount, sampleCount, totalCount };
  std::array<double, totalCount> sums{};
  for (int row = 0; row < own.rows; ++row)
    for (int mode = 0; mode < modeCount; ++mode) {
      sums[mode * perMode + row % size] += at(row, mode);
      sums[mode * perMode + squares] += at(row, mode) * at(row, mode);
    }
  sums[nodeCount] = 1.0 * own.rows / size;
  for (int sample = 0; sample < kernels::sampledRows && own.rows > 0; ++sample) {
    const int first = kernels::sampledRow(own, sample) / size * size;
    sums[sampleCount] += 1;
    own.forEachEntry(first, [&](PetscInt other, PetscScalar) {
      if (other % size != 0) return;
      sums[couplingCount] += 1;
      for (int mode = 0; mode < modeCount; ++mode)
        for (int k = 0; k < size; ++k)
          sums[mode * perMode + differences] += std::pow(at(first + k, mode) - at(other + k, mode), 2);
    });
  }
  sums = reduced(comm, MPI_SUM, sums);
  double length = 0;
  for (int mode = 0; mode < modeCount; ++mode) {
    const double *const of = &sums[std::size_t{1} * mode * perMode];
    const double spread = of[squares] - (of[0] * of[0] + of[1] * of[1] + of[2] * of[2]) / sums[nodeCount];
    if (spread > 1e-6 * of[squares] && of[differences] > 0)
      length = std::max(length, std::sqrt(spread / sums[nodeCount] * sums[couplingCount] / of[differences]));
  }
  // This is one for a square or a cube, and about 0.4 for a bar four times as long as it is thick.
  const double filled = sums[nodeCount] * sums[sampleCount] / sums[couplingCount];
  constexpr double slender = 0.4;
  return length > 0 && std::pow(filled / std::pow(length, size), 1.0 / (size - 1)) > slender;
}

} // namespace splitkit::multilevel
