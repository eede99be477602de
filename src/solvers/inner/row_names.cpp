#include "solvers/inner/row_names.hpp"

#include "matrix/storage/halo.hpp"
#include "support/indices.hpp"

namespace splitkit {

std::string describeRowOf(const char *matrix, PetscInt row, IS rows) {
  const std::vector<PetscInt> own = indicesOf(rows);
  const auto count = static_cast<PetscInt>(own.size());
  const PetscInt local = row - countBefore(commOf(rows), count);
  const PetscInt original = reduced(commOf(rows), MPI_MAX, local >= 0 && local < count ? own[local] : -1);
  return format("That is row %" PetscInt_FMT " of %s, which stands for row %" PetscInt_FMT " of the whole matrix.", row,
                matrix, original);
}

} // namespace splitkit
