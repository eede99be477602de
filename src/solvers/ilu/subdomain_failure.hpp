// The breakdown of the factors of a subdomain, in words.
#pragma once

#include "solvers/ilu/ilu_solver.hpp"
#include "solvers/schwarz/decomposition.hpp"

namespace splitkit::ilu {

/// Nothing if there is no failure.
inline std::optional<std::string> causeOf(const std::optional<IluSolver::Failure> &failure, const IluSolver &solver,
                                          const RowNorms &norms, const schwarz::Subdomain &subdomain) {
  if (!failure) return std::nullopt;
  const PetscInt row = subdomain.region.rowAt(failure->row);
  if (norms.notFinite)
    return format("Splitting %" PetscInt_FMT " has an entry that is not finite in row %" PetscInt_FMT
                  ": check the assembly of the matrix",
                  subdomain.number, row);
  return format(
      "ILU(%d) of splitting %" PetscInt_FMT " has %s in row %" PetscInt_FMT
      ". ILU is safe on H-matrices, and breaks down on a weak diagonal or under strong convection: try -pc_type hss",
      solver.fillLevels(), subdomain.number, failure->what.c_str(), row);
}

} // namespace splitkit::ilu
