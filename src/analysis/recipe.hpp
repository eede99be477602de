// A method that -pc_type splitkit can choose, with what it is expected to cost.
#pragma once

#include "analysis/prices.hpp"

#include <petscpc.h>

#include <string>

namespace splitkit {

/// The last is PETSc's direct solver, which stands in for `frontal` if the user has set it up.
enum class Choice { multisplit, moreFill, multilevel, hss, cyclic, presb, coupled, auxspace, frontal, lu };

inline bool isDirect(Choice method) { return method == Choice::frontal || method == Choice::lu; }

/// Such methods all suffer if errors have far to travel.
inline bool hasOneLevel(Choice method) {
  return method == Choice::multisplit || method == Choice::moreFill || method == Choice::hss ||
         method == Choice::cyclic;
}

struct Recipe {
  Choice choice;
  Work setUp = 0, refresh = 0; ///< for a new pattern, and for new values
  Work application = 0;        ///< with the Krylov step around it
  double effort = 0;           ///< the applications that gain a digit

  /// Of a direct solver whose price is still an estimate: the part of the set-up that would make it exact.
  Work analysis = 0;

  std::string grounds{}; ///< for expecting it to work, as a sentence
};

PCType typeOf(Choice method);

/// The type, and which form of it.
std::string nameOf(Choice method);

/// The options that give the method by itself, each with the prefix.
std::string optionsFor(Choice method, const std::string &prefix = "");

} // namespace splitkit
