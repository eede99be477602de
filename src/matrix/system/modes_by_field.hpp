// The modes of a system whose nodes are not just the consecutive components of a displacement.
#pragma once

#include "matrix/system/fields.hpp"
#include "matrix/system/modes.hpp"

namespace splitkit {

/// As Modes::of(), but the rigid motions move the first `components` fields, wherever their rows lie. Collective.
Modes modesByField(const Given &given, const Fields &fields, int components, const PetscReal *units);

} // namespace splitkit
