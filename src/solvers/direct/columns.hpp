// One column of packed vectors whose rows keep their order, as a Vec.
#pragma once

#include "kernels/plain_planes.hpp"
#include "support/vectors.hpp"

namespace splitkit::direct {

/// `first` is the column's first entry. Its rows lie `step` apart, and its planes `plane`.
template <class Value>
void loadColumn(const Value *first, std::ptrdiff_t step, std::ptrdiff_t plane, Vec target) {
  const WriteEntries entries(target);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = kernels::readNumber<PetscReal>(first + i * step, plane);
}

template <class Value>
void storeColumn(Vec source, PetscReal factor, Value *first, std::ptrdiff_t step, std::ptrdiff_t plane) {
  const ReadEntries entries(source);
  for (PetscInt i = 0; i < entries.size(); ++i) kernels::writeNumber(first + i * step, plane, factor * entries[i]);
}

} // namespace splitkit::direct
