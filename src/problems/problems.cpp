// From a name and parameters to a checked, assembled problem.
#include "problems/catalogue.hpp"

#include "support/collective.hpp"
#include "support/options.hpp"
#include "support/usable_memory.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace splitkit::problems {

namespace {

constexpr auto largestIndex = static_cast<double>(std::numeric_limits<PetscInt>::max());

const Definition &definitionOf(MPI_Comm comm, const std::string &name) {
  std::string known;
  for (const Definition &definition : catalogue()) {
    if (definition.name == name) return definition;
    known += " " + definition.name;
  }
  SkRaise(comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "Unknown problem \"%s\". Choose one of:%s", name.c_str(), known.c_str());
}

Parameters allDefaults(const Definition &definition) {
  Parameters parameters = definition.defaults;
  parameters.insert({{"shuffle", 0}, {"scale", 1}, {"spread", 0}, {"seed", 1}});
  return parameters;
}

void checkValue(MPI_Comm comm, const std::string &key, double value) {
  const auto require = [&](bool condition, const char *what) {
    SkCheck(condition, comm, PETSC_ERR_ARG_OUTOFRANGE, "The parameter %s must be %s, not %g", key.c_str(), what, value);
  };
  require(std::isfinite(value), "finite");
  if (key == "m") require(value >= 1 && value == std::floor(value), "a positive integer");
  if (key == "n") require(value >= 10 && std::fmod(value, 10) == 0, "a positive multiple of 10");
  if (key == "shuffle") require(value >= 0 && value == std::floor(value), "a number of unknowns, or 0 for none");
  if (key == "seed") require(value >= 0 && value <= 1e9 && value == std::floor(value), "an integer from 0 to 1e9");
  if (key == "jitter") require(value >= 0 && value <= 0.4, "from 0 to 0.4, so that no element turns inside out");
  if (key == "scale") require(value != 0, "nonzero");
  if (key == "spread") require(value >= 0 && value <= 100, "from 0 to 100 decades");
}

/// Refuses a size at which PetscInt cannot count the rows, or the entries of one rank, or that cannot fit in memory.
void checkSize(MPI_Comm comm, const Definition &definition, const Parameters &parameters) {
  constexpr double mostRowsPerPoint = 2, mostEntriesPerPoint = 28;
  const double points = std::pow(parameters.at(definition.dimension == 1 ? "n" : "m"), definition.dimension);
  SkCheck(points * std::max(mostRowsPerPoint, mostEntriesPerPoint / rankCount(comm)) <= largestIndex, comm,
          PETSC_ERR_ARG_OUTOFRANGE,
          "%s with %g points is too large: use a smaller size, more ranks, or a PETSc with 64-bit indices",
          definition.name.c_str(), points);
  // Assembly holds each entry twice. Small problems are spared the communication.
  const double bytes = points * (2 * definition.dimension + 1) * 2 * (sizeof(PetscInt) + sizeof(PetscScalar));
  SkCheck(bytes < 1e8 || bytes < usableMemory(comm), comm, PETSC_ERR_ARG_OUTOFRANGE,
          "%s with %g points needs at least %.3g GB of memory: use a smaller size, or more machines",
          definition.name.c_str(), points, bytes / 1e9);
}

} // namespace

Problem create(MPI_Comm comm, const std::string &name, const Parameters &given) {
  const Definition &definition = definitionOf(comm, name);
  Parameters parameters = allDefaults(definition);
  std::string known;
  for (const auto &parameter : parameters) known += " " + parameter.first;
  for (const auto &[key, value] : given) {
    SkCheck(parameters.count(key), comm, PETSC_ERR_ARG_WRONG, "%s has no parameter %s. It takes:%s", name.c_str(),
            key.c_str(), known.c_str());
    checkValue(comm, key, value);
    parameters[key] = value;
  }
  checkSize(comm, definition, parameters);

  Model model = definition.build(parameters);
  const auto seed = static_cast<unsigned>(parameters["seed"]);
  const auto window = static_cast<PetscInt>(std::min(parameters["shuffle"], static_cast<double>(model.order)));
  if (parameters["scale"] != 1 || parameters["spread"] != 0)
    model = rescaled(model, parameters["scale"], parameters["spread"], seed);
  if (window > 1) model = shuffled(model, window, seed);
  return assemble(comm, model);
}

Problem createFromOptions(MPI_Comm comm, const std::string &defaultName, const Parameters &defaults) {
  const std::string given = givenOption<std::string>("-problem").value_or("");
  const std::string name = given.empty() ? defaultName : given;
  Parameters parameters = name == defaultName ? defaults : Parameters{};
  for (const auto &parameter : allDefaults(definitionOf(comm, name)))
    for (const char *start : {"-", "-problem_"})
      if (const auto value = givenOption<PetscReal>(start + parameter.first)) parameters[parameter.first] = *value;
  return create(comm, name, parameters);
}

std::vector<std::string> names() {
  std::vector<std::string> result;
  for (const Definition &definition : catalogue()) result.push_back(definition.name);
  return result;
}

Parameters defaultsOf(const std::string &name) { return definitionOf(PETSC_COMM_SELF, name).defaults; }

} // namespace splitkit::problems
