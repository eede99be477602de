// splitkit plot. Each picture takes its method from the options.
#include "tool/subcommands.hpp"

#include "support/collective.hpp"
#include "support/matrices.hpp"
#include "support/vectors.hpp"
#include "tool/history.hpp"
#include "tool/progress.hpp"
#include "tool/quiet_errors.hpp"
#include "tool/system.hpp"

#include <splitkit.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

namespace splitkit::tool {

namespace {

/// Up to this order all eigenvalues are cheap.
constexpr PetscInt wholeSpectrumOrder = 400;

struct Range {
  PetscReal from, to;

  PetscReal at(double fraction) const { return from + fraction * (to - from); }
  PetscReal clamped(PetscReal value) const { return std::clamp(value, from, to); }
  Range including(PetscReal value) const {
    return std::isfinite(value) ? Range{std::min(from, value), std::max(to, value)} : *this;
  }
};

std::optional<Range> rangeOption(MPI_Comm comm, const char *name, PetscReal floor) {
  if (!textOption(comm, name)) return std::nullopt;
  std::array<PetscReal, 3> ends{};
  PetscInt count = ends.size();
  SkCall(PetscOptionsGetRealArray(nullptr, nullptr, name, ends.data(), &count, nullptr));
  SkCheck(count == 2 && ends[0] >= floor && ends[0] < ends[1] && std::isfinite(ends[1] - ends[0]), comm,
          PETSC_ERR_USER_INPUT, "%s needs two increasing%s numbers, as in 0.5,2", name, floor >= 0 ? " positive" : "");
  return Range{ends[0], ends[1]};
}

Owned<PC> preconditionerFor(Mat matrix, PCType fallback) {
  Owned<PC> pc;
  SkCall(PCCreate(commOf(matrix), pc.out()));
  SkCall(PCSetOperators(pc, matrix, matrix));
  SkCall(PCSetType(pc, fallback));
  SkCall(PCSetFromOptions(pc));
  return pc;
}

/// NaN if it was not established.
PetscReal radiusOrNaN(PC pc) {
  PetscReal radius = NAN;
  SkCall(SplitKitSpectralRadius(pc, &radius, nullptr, nullptr));
  return radius;
}

/// Raises an error with the cause if the set-up fails.
void requireSetUp(PC pc) {
  SkCall(PCSetUp(pc));
  if (!onAnyRank(commOf(pc), query(PCGetFailedReason, pc) != PC_NOERROR)) return;
  // The cause is reported through a solve.
  const Owned<Vec> x = vectorFor(operatorOf(pc)), b = vectorLike(x);
  Owned<KSP> ksp;
  SkCall(VecSet(b, 1));
  SkCall(KSPCreate(commOf(pc), ksp.out()));
  SkCall(KSPSetPC(ksp, pc));
  SkCall(KSPSolve(ksp, b, x));
  const char *cause = query(SplitKitGetFailureCause, ksp);
  SkRaise(commOf(pc), PETSC_ERR_NOT_CONVERGED, "%s", cause ? cause : "The set-up failed");
}

struct ShiftedType {
  decltype(&PCHSSSetAlpha) setAlpha;
  decltype(&PCHSSGetAlpha) getAlpha;
  decltype(&PCHSSSetAlphaType) setAlphaType;
  decltype(&PCHSSSetScaling) setScaling;
  decltype(&PCHSSGetScaling) getScaling;
};

ShiftedType shiftedTypeOf(PC pc) {
  if (hasType(pc, PCHSS)) return {PCHSSSetAlpha, PCHSSGetAlpha, PCHSSSetAlphaType, PCHSSSetScaling, PCHSSGetScaling};
  SkCheck(hasType(pc, PCBTSS), commOf(pc), PETSC_ERR_USER_INPUT, "plot alpha needs -pc_type hss or btss");
  return {PCBTSSSetAlpha, PCBTSSGetAlpha, PCBTSSSetAlphaType, PCBTSSSetScaling, PCBTSSGetScaling};
}

struct AorSection {
  PetscReal omegaLimit = NAN, gammaFrom = NAN, gammaTo = NAN;
};

AorSection domainAt(PC pc, PetscReal omega) {
  AorSection section;
  SkCall(PCAORSetOmega(pc, omega));
  SkCall(PCAORGetConvergenceDomain(pc, &section.omegaLimit, &section.gammaFrom, &section.gammaTo, nullptr));
  return section;
}

PetscReal aorRadiusAt(PC pc, PetscReal omega, PetscReal gamma) {
  SkCall(PCAORSetOmega(pc, omega));
  SkCall(PCAORSetGamma(pc, gamma));
  return radiusOrNaN(pc);
}

/// The domain's edges are straight, so two sections give them. Unbounded sides are cut off beyond the map.
void addDomain(Table &table, PC pc, PetscReal omegaLimit, const Range &gammas) {
  const Range beyond{gammas.at(-100), gammas.at(100)};
  const PetscReal nearZero = 1e-9 * omegaLimit;
  const AorSection left = domainAt(pc, nearZero), right = domainAt(pc, omegaLimit);
  const auto add = [&](PetscReal omega, PetscReal gamma) {
    table.add("domain", {omega, std::isfinite(gamma) ? gamma : beyond.clamped(gamma), NAN});
  };
  add(nearZero, left.gammaFrom);
  add(omegaLimit, right.gammaFrom);
  add(omegaLimit, right.gammaTo);
  add(nearZero, left.gammaTo);
}

/// The outermost eigenvalues of the iteration matrix.
Table spectrumPicture(const CommandLine &line, const LinearSystem &system) {
  const MPI_Comm comm = commOf(system.matrix);
  const PetscInt order = orderOf(system.matrix);
  const int wanted = countOption(comm, "-points", order <= wholeSpectrumOrder ? static_cast<int>(order) : 50, 1, 5000);
  const Owned<PC> pc = preconditionerFor(system.matrix, hssTypes.pc);
  std::vector<PetscReal> real(wanted), imaginary(wanted);
  PetscInt found = 0;
  const Progress progress(comm, line, format("computing %d eigenvalues", wanted));
  requireSetUp(pc);
  SkCall(SplitKitDominantEigenvalues(pc, wanted, real.data(), imaginary.data(), &found, nullptr));
  if (found == 0 && radiusOrNaN(pc) == 0) found = 1; // an exact solver
  SkCheck(found > 0, comm, PETSC_ERR_NOT_CONVERGED,
          "no eigenvalue converged; for a SplitKit type, -pc_view_spectral_radius says why");
  Table table("real,imaginary");
  for (PetscInt i = 0; i < found; ++i) table.add(query(PCGetType, pc), {real[i], imaginary[i]});
  return table;
}

/// The spectral radius against α, and at the values that the types choose.
Table alphaPicture(const CommandLine &line, const LinearSystem &system) {
  const MPI_Comm comm = commOf(system.matrix);
  const int points = countOption(comm, "-points", 25, 2, 10000);
  const std::optional<Range> given = rangeOption(comm, "-alpha_range", std::numeric_limits<PetscReal>::min());
  const Owned<PC> pc = preconditionerFor(system.matrix, PCHSS);
  const ShiftedType type = shiftedTypeOf(pc);
  // The default scaling depends on how α is chosen; all points must share that of a given α.
  SkCall(type.setAlpha(pc, 1));
  SkCall(type.setScaling(pc, query(type.getScaling, pc)));

  Progress progress(comm, line, "computing spectral radii");
  Table table("alpha,radius");
  Range logs{INFINITY, -INFINITY};
  for (const auto &[name, choice] : {std::pair{"auto", SPLITKIT_PARAMETER_AUTO},
                                     {"bound", SPLITKIT_PARAMETER_BOUND},
                                     {"optimal", SPLITKIT_PARAMETER_OPTIMAL}}) {
    progress.setDetail(std::string("the ") + name + " alpha");
    SkCall(type.setAlphaType(pc, choice));
    if (choice == SPLITKIT_PARAMETER_AUTO) requireSetUp(pc);
    SkCall(PCSetUp(pc));
    const PetscReal alpha = query(type.getAlpha, pc);
    if (!(alpha > 0)) continue; // as for `bound` if H is indefinite
    table.add(name, {alpha, radiusOrNaN(pc)});
    logs = logs.including(std::log10(alpha));
  }
  logs = given ? Range{std::log10(given->from), std::log10(given->to)} : Range{logs.from - 1, logs.to + 1};
  for (int i = 0; i < points; ++i) {
    const PetscReal alpha = std::pow(10.0, logs.at(i / (points - 1.0)));
    progress.setDetail(format("%d of %d", i + 1, points));
    SkCall(type.setAlpha(pc, alpha));
    table.add("scan", {alpha, radiusOrNaN(pc)});
  }
  return table;
}

/// AOR's spectral radius over (ω, γ), with the outline of its convergence domain.
Table aorPicture(const CommandLine &line, const LinearSystem &system) {
  const MPI_Comm comm = commOf(system.matrix);
  const int points = countOption(comm, "-points", 20, 2, 1000);
  const std::optional<Range> givenOmegas = rangeOption(comm, "-omega_range", 0);
  const std::optional<Range> givenGammas = rangeOption(comm, "-gamma_range", -PETSC_MAX_REAL);
  const Owned<PC> pc = preconditionerFor(system.matrix, PCAOR);
  SkCheck(hasType(pc, PCAOR), comm, PETSC_ERR_USER_INPUT, "plot aor needs -pc_type aor, which is its default");
  Progress progress(comm, line, "computing spectral radii");
  SkCall(PCAORSetOmega(pc, 1));
  SkCall(PCAORSetGamma(pc, 0));
  requireSetUp(pc);

  Table table("omega,gamma,radius");
  Range omegas{0, 2}, gammas{0, 2};
  PetscReal omega = 0, gamma = 0;
  AorSection widest;
  // The lower splitting and an indefinite matrix have no domain, and get the map alone.
  if (!caughtQuietly([&] { SkCall(PCAORGetNearOptimalParameters(pc, &omega, &gamma, nullptr)); })) {
    widest = domainAt(pc, 1e-9 * omega);
    const Range shown = Range{0, 1}.including(gamma).including(widest.gammaFrom).including(widest.gammaTo);
    omegas = {0, 1.3 * widest.omegaLimit};
    gammas = {shown.at(-0.25), shown.at(std::isfinite(widest.gammaTo) ? 1.25 : 2)};
    table.add("bound", {omega, gamma, aorRadiusAt(pc, omega, gamma)});
  }
  omegas = givenOmegas.value_or(omegas);
  gammas = givenGammas.value_or(gammas);
  if (widest.omegaLimit > 0) addDomain(table, pc, widest.omegaLimit, gammas);
  // At the centres of the cells, which keeps clear of ω = 0.
  for (int row = 0; row < points; ++row)
    for (int column = 0; column < points; ++column) {
      progress.setDetail(format("%d of %d", row * points + column + 1, points * points));
      omega = omegas.at((column + 0.5) / points);
      gamma = gammas.at((row + 0.5) / points);
      table.add("map", {omega, gamma, aorRadiusAt(pc, omega, gamma)});
    }
  return table;
}

/// A solve that fails has a history worth seeing too.
Table historyPicture(const CommandLine &line, const LinearSystem &system) {
  const Owned<KSP> ksp = createSolver(system.matrix);
  const Owned<Vec> solution = vectorLike(system.rhs);
  SkCall(VecZeroEntries(solution));
  History history;
  printReport(commOf(ksp), watchedSolve(line, "solving", ksp, system.rhs, solution, &history));
  SkCheck(!history.empty(), commOf(ksp), PETSC_ERR_NOT_CONVERGED, "this solve has no residual norms to draw");
  Table table = historyTable();
  addHistory(table, format("%s %s", query(KSPGetType, ksp), query(PCGetType, preconditionerOf(ksp))), history);
  return table;
}

} // namespace

ExitStatus runPlot(const CommandLine &line) {
  const MPI_Comm comm = PETSC_COMM_WORLD;
  const std::map<std::string, decltype(&historyPicture)> pictures{
      {"history", historyPicture}, {"spectrum", spectrumPicture}, {"alpha", alphaPicture}, {"aor", aorPicture}};
  const auto picture = pictures.find(line.files.empty() ? "" : line.files[0]);
  SkCheck(picture != pictures.end(), comm, PETSC_ERR_USER_INPUT,
          "name the picture first: splitkit plot history|spectrum|alpha|aor A.mtx -csv FILE");
  CommandLine rest = line;
  rest.files.erase(rest.files.begin());
  const std::optional<std::string> path = csvPathOf(comm, rest);
  SkCheck(path, comm, PETSC_ERR_USER_INPUT, "say where to write the data, as in -csv %s.csv", picture->first.c_str());

  picture->second(rest, loadSystem(comm, rest)).write(comm, *path);
  SkCall(PetscPrintf(comm, "Written. To draw it: splitkit-plot %s\n", path->c_str()));
  return ExitStatus::success;
}

} // namespace splitkit::tool
