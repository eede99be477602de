#include "analysis/recipe.hpp"

#include <splitkit.h>

#include <array>
#include <utility>

namespace splitkit {

PCType typeOf(Choice method) {
  return std::array{PCMULTISPLIT, PCMULTISPLIT, PCMULTILEVEL, PCHSS,     PCCYCLIC,
                    PCPMHSS,      PCCOUPLED,    PCAUXSPACE,   PCFRONTAL, PCLU}[std::to_underlying(method)];
}

std::string nameOf(Choice method) { return method == Choice::moreFill ? "multisplit with fill" : typeOf(method); }

std::string optionsFor(Choice method, const std::string &prefix) {
  std::string type = "-" + prefix + "pc_type " + typeOf(method);
  if (method == Choice::presb) return type + " -" + prefix + "pc_pmhss_variant presb";
  if (method == Choice::moreFill) return type + " -" + prefix + "multisplit_pc_factor_levels 1";
  return type;
}

} // namespace splitkit
