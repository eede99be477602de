#include "matrix/system/given.hpp"

#include "support/collective.hpp"

#include <petscdm.h>

namespace splitkit {

namespace {

using Sets = std::vector<Owned<IS>>;

Sets fieldsOfNest(Mat matrix) {
  if (!hasType(matrix, MATNEST)) return {};
  PetscInt count = 0;
  SkCall(MatNestGetSize(matrix, &count, nullptr));
  std::vector<IS> rows(count);
  SkCall(MatNestGetISs(matrix, rows.data(), nullptr));
  Sets sets(count);
  for (PetscInt k = 0; k < count; ++k) sets[k] = Owned<IS>::share(rows[k]);
  return sets;
}

Sets interleavedFields(Mat matrix) {
  PetscInt count = 0, first = 0, last = 0;
  SkCall(MatGetBlockSize(matrix, &count));
  SkCall(MatGetOwnershipRange(matrix, &first, &last));
  Sets sets(count);
  for (PetscInt k = 0; k < count; ++k)
    SkCall(ISCreateStride(commOf(matrix), (last - first) / count, first + k, count, sets[k].out()));
  return sets;
}

Sets fieldsOfDm(DM dm) {
  PetscInt count = 0;
  IS *fields = nullptr;
  if (dm) SkCall(DMCreateFieldIS(dm, &count, nullptr, &fields));
  Sets sets(fields ? count : 0);
  for (std::size_t k = 0; k < sets.size(); ++k) *sets[k].out() = fields[k];
  SkCall(PetscFree(fields));
  return sets;
}

} // namespace

std::vector<Owned<IS>> fieldsOf(Mat matrix, DM dm) {
  Sets found = fieldsOfNest(matrix);
  if (found.size() < 2) found = interleavedFields(matrix);
  if (found.size() < 2) found = fieldsOfDm(dm);
  return found;
}

} // namespace splitkit
