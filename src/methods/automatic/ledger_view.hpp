// The ledger as -ksp_view shows it.
#pragma once

#include "analysis/ledger.hpp"
#include "support/view.hpp"

namespace splitkit::automatic {

/// A row for each method that has been tried, and for the direct solver. Costs are in multiples of `product`.
void viewLedger(const Ledger &ledger, Work product, const View &view);

} // namespace splitkit::automatic
