// One weight for the equations of each field, and one for its unknowns.
#pragma once

#include <vector>

namespace splitkit {

/// With these weights each field's own block, or its Schur complement, has the size one, and no coupling is much more.
/// Two fields act on each other equally strongly, so the result is the same from whatever units they come in.
struct FieldBalance {
  using Table = std::vector<std::vector<double>>;

  /// From the sizes of the blocks, and the number of rows in each field.
  FieldBalance(const Table &blocks, const std::vector<double> &rows);

  std::vector<double> size; ///< of each field's own block or Schur complement, without the weights
  std::vector<double> row, column;
  bool isNeeded = false; ///< whether the blocks are so far out of balance that it pays
};

} // namespace splitkit
