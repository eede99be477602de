#include "matrix/system/balanced_matrix.hpp"

namespace splitkit {

Change BalancedMatrix::update(const std::shared_ptr<System> &source, std::shared_ptr<const Units> units,
                              Change change) {
  if (change == Change::values && (units && units_ ? !units->resemble(*units_, commOf(matrix())) : units != units_))
    change = Change::pattern;
  if (change == Change::pattern) {
    system_.reset();
    units_ = std::move(units);
  }
  system_ = units_ ? source->inUnits(units_, system_.get()) : source;
  return change;
}

} // namespace splitkit
