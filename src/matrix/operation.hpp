// What is asked of a matrix, and what has changed in it.
#pragma once

#include "support/op.hpp"

namespace splitkit {

/// What is new since the last set-up.
enum class Change {
  pattern,  ///< anything, the size and the settings included
  values,   ///< the entries, on the same pattern
  precision ///< only the precision of the stored coefficients
};

} // namespace splitkit
