// The rule by which -pc_type splitkit chooses, and by which the diagnosis advises.
#pragma once

#include "analysis/profile.hpp"

#include "matrix/system/system.hpp"

#include <petscpc.h>

#include <string>
#include <vector>

namespace splitkit {

enum class Choice { multisplit, multilevel, hss, cyclic, presb, schur, direct };

struct Selection {
  std::vector<Choice> methods; ///< the first choice, then those to move on to; the last is the direct solver
  std::string reason;          ///< for the first, as a sentence

  /// Whether incomplete factors are all but sure to work, or whether the matrix is of no kind that the rule knows.
  bool isSafe = false, isDoubtful = false;

  std::string need; ///< what such a matrix needs if all of them fail, as a sentence

  /// The system in the units in which it was judged. While this is held, a method shares that copy.
  std::shared_ptr<System> judged{};
};

/// Collective.
Selection selectMethods(Mat matrix);

PCType typeOf(Choice method);

/// The options that give the method by itself, each with the prefix.
std::string optionsFor(Choice method, const std::string &prefix = "");

} // namespace splitkit
