#include "matrix/finite_entries.hpp"

#include "matrix/owned_rows.hpp"
#include "support/collective.hpp"

#include <algorithm>

namespace splitkit {

void requireFiniteEntries(Mat matrix) {
  const LocalRows rows(matrix);
  std::optional<std::string> cause;
  for (const kernels::Csr &part : {rows.foreign.csr(), rows.own.csr()}) {
    const auto isBad = [](PetscScalar value) { return !std::isfinite(roughAbs(value)); };
    if (std::none_of(part.value, part.value + part.entries(), isBad)) continue;
    int row = -1;
    for (bool found = false; !found;)
      part.forEachEntry(++row, [&](PetscInt, PetscScalar value) { found = found || isBad(value); });
    cause = format("Row %" PetscInt_FMT " of the matrix holds NaN or Inf: check its assembly.",
                   OwnedRows(matrix).first + row);
  }
  failTogether(commOf(matrix), PC_SETUP_ERROR, cause);
}

} // namespace splitkit
