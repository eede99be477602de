// An inner solver names the rows of its own matrix, which need not be the user's.
#pragma once

#include "support/error.hpp"

#include <cctype>

namespace splitkit {

/// Runs `work`. If it fails with a cause that names a row, `explain(row)` adds a sentence on which row that is.
template <class Work, class Explain>
void explainingRows(const Work &work, const Explain &explain) {
  try {
    work();
  } catch (const NumericalFailure &failure) {
    const std::string cause = failure.what();
    for (std::size_t at = cause.rfind("ow "); at != std::string::npos && at > 0; at = cause.rfind("ow ", at - 1))
      if (std::tolower(cause[at - 1]) == 'r' && std::isdigit(cause[at + 3]))
        throw NumericalFailure(failure.reason(), cause + (cause.back() == '.' ? " " : ". ") +
                                                     explain(static_cast<PetscInt>(std::stoll(cause.substr(at + 3)))));
    throw;
  }
}

/// For a matrix on some of the user's rows: `rows` lists this rank's, by their global numbers. Collective.
std::string describeRowOf(const char *matrix, PetscInt row, IS rows);

} // namespace splitkit
