#include "support/vectors.hpp"

#include "support/collective.hpp"

#include <algorithm>
#include <cstdint>

namespace splitkit {

namespace {

/// The SplitMix64 generator of Steele, Lea and Flood, which can jump to any position.
double uniformAt(std::uint64_t position) {
  std::uint64_t bits = (position + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return static_cast<double>((bits ^ (bits >> 31)) >> 11) * 0x1p-53;
}

} // namespace

Owned<Vec> plainVectorLike(Vec model) {
  Owned<Vec> vector;
  SkCall(VecCreate(commOf(model), vector.out()));
  SkCall(VecSetSizes(vector, query(VecGetLocalSize, model), query(VecGetSize, model)));
  SkCall(VecSetType(vector, VECSTANDARD));
  return vector;
}

void copyEntries(Vec from, Vec to) {
  const ReadEntries source(from);
  const WriteEntries target(to);
  std::copy(source.begin(), source.end(), target.begin());
}

void fillSeeded(Vec vector, unsigned seed) {
  PetscInt first = 0;
  SkCall(VecGetOwnershipRange(vector, &first, nullptr));
  const WriteEntries entries(vector);
  for (PetscInt i = 0; i < entries.size(); ++i) {
    const std::uint64_t position = (std::uint64_t{seed} << 44) + 2 * static_cast<std::uint64_t>(first + i);
    entries[i] = scalarFrom(uniformAt(position), uniformAt(position + 1));
  }
}

} // namespace splitkit
