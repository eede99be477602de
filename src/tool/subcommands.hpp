// The subcommands. Each runs on PETSC_COMM_WORLD, takes its options from the database, and raises a PETSc error at bad
// input. A new one is declared here and listed in main.cpp.
#pragma once

#include "tool/command_line.hpp"

namespace splitkit::tool {

enum class ExitStatus { success = 0, notConverged = 1, badInput = 2 };

ExitStatus runSolve(const CommandLine &line);
ExitStatus runAnalyze(const CommandLine &line);
ExitStatus runCompare(const CommandLine &line);
ExitStatus runPlot(const CommandLine &line);

} // namespace splitkit::tool
