#include "methods/automatic/ledger_view.hpp"

namespace splitkit::automatic {

namespace {

std::string standingOf(const Ledger &ledger, const Ledger::Entry &method) {
  if (method.choice == ledger.inUse()) return ledger.lags() ? "in use, from earlier values" : "in use";
  if (!method.verdict.empty()) return method.verdict;
  return method.analysis > 0 ? "looks dearer" : "is dearer";
}

} // namespace

void viewLedger(const Ledger &ledger, Work product, const View &view) {
  view.line("costs in products with the matrix:");
  view.line(format("%-20s %8s %12s %8s  %s", "method", "set-up", "each digit", "spent", "verdict"));
  for (const Ledger::Entry &method : ledger.entries()) {
    if (method.spent == 0 && !isDirect(method.choice)) continue;
    const Work perDigit = method.effort * method.application / product;
    const std::string rate =
        std::isfinite(perDigit) ? format("%s%.1f", method.isMeasured ? "" : "about ", perDigit) : "no gain";
    view.line(format("%-20s %8.0f %12s %8.0f  %s", nameOf(method.choice).c_str(), method.setUp / product, rate.c_str(),
                     method.spent / product, standingOf(ledger, method).c_str()));
  }
}

} // namespace splitkit::automatic
