// A copy of a matrix in other units.
#pragma once

#include "matrix/system/system.hpp"

namespace splitkit {

class BalancedMatrix {
public:
  /// Makes this R·A·C, or A itself if the units are null. Under Change::values it keeps the matrix object and the units
  /// that it has, if those still serve. Returns Change::pattern if it has not. Collective.
  Change update(const std::shared_ptr<System> &source, std::shared_ptr<const Units> units, Change change);

  Mat matrix() const { return system_->matrix(); }
  System &system() const { return *system_; }
  const std::shared_ptr<const Units> &units() const { return units_; }

private:
  std::shared_ptr<System> system_;
  std::shared_ptr<const Units> units_;
};

} // namespace splitkit
