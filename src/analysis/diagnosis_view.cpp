// A diagnosis in words.
#include "analysis/diagnosis.hpp"

#include "support/view.hpp"

#include <vector>

namespace splitkit {

namespace {

using TextLines = std::vector<std::string>;

std::string partsInWords(const SplitKitParts &parts) {
  constexpr std::array verdicts{"is positive definite", "is negative definite", "is indefinite",
                                "may be semidefinite (no sign is established)"};
  return format("%s, with eigenvalues %s %.4g to %.4g; |S|/|H| %s %.3g", verdicts[parts.definiteness],
                parts.converged ? "from" : "at least from", parts.smallest, parts.largest,
                parts.converged ? "=" : "is about", parts.skewRatio);
}

std::string symmetryInWords(const SplitKitDiagnosis &found) {
  const std::string hermitian = found.complexEntries ? "Hermitian" : "symmetric";
  const std::string start = (found.hermitian ? "A is " : "A is not ") + hermitian;
  if (found.realForm) return start + ", and is the real form of a complex symmetric W + iT";
  if (found.complexSymmetric) return start + ", but is complex symmetric: W + iT";
  return start + (found.complexEntries ? ", and not complex symmetric"
                                       : ", and not the real form of a complex symmetric matrix");
}

std::string hMatrixInWords(const SplitKitDiagnosis &found) {
  constexpr std::array verdicts{"A is not an H-matrix", "A is an H-matrix", "Whether A is an H-matrix is undecided"};
  std::string verdict = verdicts[found.hMatrix];
  if (found.hMatrix == SPLITKIT_YES && found.zMatrix)
    verdict += found.negativeDiagonals > 0 ? ", and -A an M-matrix" : " and an M-matrix";
  if (std::isnan(found.jacobiLower)) return verdict;
  if (found.jacobiUpper - found.jacobiLower < 1e-4 * found.jacobiUpper)
    return verdict + format(": rho(|D|^-1 |A - D|) = %.5g", (found.jacobiLower + found.jacobiUpper) / 2);
  return verdict + format(": rho(|D|^-1 |A - D|) is between %.5g and %.5g", found.jacobiLower, found.jacobiUpper);
}

std::string graphInWords(const SplitKitDiagnosis &found) {
  constexpr std::array verdicts{"is not bipartite", "is bipartite (red-black)",
                                "is bipartite apart from a few very long rows"};
  const std::string blocks = found.blockSize > 1 ? format("of its blocks of %" PetscInt_FMT " ", found.blockSize) : "";
  return "The graph " + blocks + verdicts[found.bipartite];
}

TextLines findingsOf(const SplitKitDiagnosis &found) {
  TextLines lines{format("Order %" PetscInt_FMT ", %lld nonzeros, %s entries", found.order,
                         static_cast<long long>(found.nonzeros), found.complexEntries ? "complex" : "real"),
                  symmetryInWords(found),
                  "Its Hermitian part H " + partsInWords(found.parts),
                  "After automatic scaling H " + partsInWords(found.scaledParts),
                  hMatrixInWords(found),
                  graphInWords(found),
                  format("The diagonal has %" PetscInt_FMT " zero and %" PetscInt_FMT " negative entries",
                         found.zeroDiagonals, found.negativeDiagonals)};
  if (found.dirichletRows > 0)
    lines.push_back(format("Rows with only a diagonal entry: %" PetscInt_FMT, found.dirichletRows));
  if (found.zeroRows > 0 || found.zeroColumns > 0)
    lines.push_back(format("A is singular: %" PetscInt_FMT " of its rows and %" PetscInt_FMT " of its columns are zero",
                           found.zeroRows, found.zeroColumns));
  return lines;
}

/// Rounded up, with enough digits to tell it from 1.
std::string radiusBoundInWords(PetscReal bound) {
  if (bound > 0.999) return format("spectral radius <= 1 - %.2g", 0.95 * (1 - bound));
  return format("spectral radius <= %.4g", std::ceil(bound * 1e4) / 1e4);
}

TextLines guaranteesOf(const SplitKitDiagnosis &found) {
  TextLines lines;
  if (found.hssHolds) {
    const std::string scaling = found.hssScaling == SPLITKIT_SCALING_NONE ? "none" : "auto";
    lines.push_back("hss, btss, pss: for every alpha > 0, with scaling " + scaling);
    if (std::isfinite(found.hssAlpha))
      lines.push_back(format("hss: %s with -pc_hss_scaling %s -pc_hss_alpha %.6g",
                             radiusBoundInWords(found.hssBound).c_str(), scaling.c_str(), found.hssAlpha));
  }
  for (const auto &[name, aor] : {std::pair{"hermitian", found.aorHermitian}, std::pair{"skew", found.aorSkew}})
    if (aor.holds)
      lines.push_back(format("aor: %s with -pc_aor_scaling auto -pc_aor_splitting %s -pc_aor_omega %.6g "
                             "-pc_aor_gamma %.6g",
                             radiusBoundInWords(aor.bound).c_str(), name, aor.omega, aor.gamma));
  if (found.multisplitHolds)
    lines.push_back(format("multisplit: for any subdomains, overlap and sweeps, with -pc_multisplit_omega up to %.5g",
                           std::floor(found.multisplitOmegaLimit * 1e4) / 1e4));
  if (found.pmhssHolds) lines.emplace_back("pmhss: spectral radius <= 0.7072 with its defaults");
  if (lines.empty()) lines.emplace_back("None of SplitKit's splittings");
  return lines;
}

void viewSection(PetscViewer viewer, const char *heading, const TextLines &lines) {
  SkCall(PetscViewerASCIIPrintf(viewer, "%s\n", heading));
  const View view(viewer);
  for (const std::string &line : lines) view.line(line);
}

} // namespace

void viewDiagnosis(const SplitKitDiagnosis &diagnosis, PetscViewer viewer) {
  viewSection(viewer, "The matrix A = H + S:", findingsOf(diagnosis));
  viewSection(viewer,
              "Guaranteed to converge as stationary iterations with exact inner solves:", guaranteesOf(diagnosis));
  viewSection(viewer, "Advice, by rules of thumb (splitkit compare measures):", {diagnosis.reason});
  viewSection(viewer, "Options to use:", {diagnosis.options});
}

} // namespace splitkit
