// Trying a method out, for an outer solver under which it could not be changed later.
#pragma once

#include "analysis/ledger.hpp"
#include "support/op.hpp"

#include <petscksp.h>

namespace splitkit::automatic {

/// Runs the method in use on a right-hand side, until the ledger is content with it or advises another, which is then
/// returned. The caller begins and ends that solve in the ledger. Collective.
std::optional<Choice> runTrial(PC method, Vec rhs, Op op, double digits, Ledger &ledger);

} // namespace splitkit::automatic
