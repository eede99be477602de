#include "solvers/multilevel/nodes.hpp"

#include "matrix/system/assorted_units.hpp"

namespace splitkit::multilevel {

bool hasSeparateFields(System &system) {
  const Fields &fields = system.fields();
  return fields.areGiven ||
         meanRowSum(system.matrix(), system.sizes(), &fields) < meanRowSum(system.matrix(), system.sizes()) + 0.05;
}

Nodes Nodes::of(System &system) {
  const int size = system.fields().nodeSize > 1 && hasSeparateFields(system) ? system.fields().nodeSize : 1;
  Modes modes = system.modes(size);
  return {size, modes.count, std::move(modes.values)};
}

} // namespace splitkit::multilevel
