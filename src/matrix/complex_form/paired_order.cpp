#include "matrix/complex_form/paired_order.hpp"

#include "support/vectors.hpp"

namespace splitkit {

PairedOrder::PairedOrder(Mat given, const Pairing &pairing, PetscReal secondSign)
    : kind_(pairing.kind()), sign_(secondSign), points_(static_cast<int>(pairing.localPoints())) {
  SkCall(VecCreate(commOf(given), work_.out()));
  SkCall(VecSetSizes(work_, rows(), 2 * pairing.points()));
  SkCall(VecSetType(work_, VECSTANDARD));
  if (pairing.keepsRanks()) return;
  std::vector<PetscInt> sources(rows());
  for (int row = 0; row < rows(); ++row) sources[row] = pairing.indexOf(row / 2, row % 2);
  moves_.emplace(given, std::move(sources));
}

Vec PairedOrder::inPairs(Vec given, PetscReal sign) const {
  toPairs(ReadEntries(given).data(), sign, WriteEntries(work_).data());
  return work_;
}

void PairedOrder::fromPairs(Vec paired, PetscReal sign, Vec given) const {
  fromPairs(UpdateEntries(paired).data(), sign, WriteEntries(given).data());
}

} // namespace splitkit
