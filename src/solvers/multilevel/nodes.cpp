#include "solvers/multilevel/nodes.hpp"

#include "matrix/system/assorted_units.hpp"

namespace splitkit::multilevel {

Nodes Nodes::of(System &system) {
  const Fields &fields = system.fields();
  // The blocks of a discontinuous element look like fields, but only a constant over all of them is smooth.
  const auto eachFieldIsSmooth = [&] {
    return meanRowSum(system.matrix(), system.sizes(), &fields) < meanRowSum(system.matrix(), system.sizes()) + 0.05;
  };
  const int size = fields.nodeSize > 1 && (fields.areGiven || eachFieldIsSmooth()) ? fields.nodeSize : 1;
  Modes modes = system.modes(size);
  return {size, modes.count, std::move(modes.values)};
}

} // namespace splitkit::multilevel
