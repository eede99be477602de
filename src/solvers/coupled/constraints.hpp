// Which rows of a saddle point are its constraints.
#pragma once

#include "matrix/system/system.hpp"

namespace splitkit::coupled {

struct Constraints {
  /// Nothing unless there are both constraints and other rows. The matrix is finite, and AIJ or BAIJ. Collective.
  static std::optional<Constraints> of(System &system);

  std::vector<bool> includes; ///< each owned row
  bool areEvident = false;    ///< if not, they are only the field that comes nearest to being constraints
  int otherFields = 1;        ///< how many fields the other rows have
};

} // namespace splitkit::coupled
