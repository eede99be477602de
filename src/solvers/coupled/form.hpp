// Which block splitting suits a system.
#pragma once

#include "matrix/system/system.hpp"

#include <splitkit/coupled.h>

namespace splitkit::coupled {

/// Nothing unless the system is evidently a saddle point, or has one elliptic field among transported ones. It reads
/// the diagonal and a sample of the rows, in any units, as AIJ or BAIJ. Collective.
std::optional<PCCoupledForm> formSuiting(System &system);

/// That form, or else one that can be built. Throws NumericalFailure if there is none. Collective.
PCCoupledForm nearestForm(System &system);

/// Whether each node has all fields, as it has not under Taylor-Hood elements. Collective.
bool fieldsShareNodes(System &system);

/// The field that is most like a pressure, in a system that has several. Collective.
int mostEllipticField(System &system);

} // namespace splitkit::coupled
