#include "solvers/coupled/form.hpp"

#include "matrix/system/nodal_matrix.hpp"
#include "solvers/coupled/constraints.hpp"
#include "solvers/coupled/field_survey.hpp"

namespace splitkit::coupled {

namespace {

/// Zero for the few rows that a mixed numbering has left over.
std::vector<double> diffusionOfFields(System &system) {
  const Fields &fields = system.fields();
  const std::vector<FieldTraits> traits =
      surveyFields(system.matrix(), system.sizes(), fields.count, fields.ofColumn.data());
  std::vector<double> diffusion(traits.size());
  std::transform(traits.begin(), traits.end(), diffusion.begin(),
                 [&](const FieldTraits &field) { return 2 * field.rows > traits[0].rows ? field.diffusion : 0; });
  return diffusion;
}

bool hasOneEllipticField(System &system) {
  constexpr double elliptic = 0.5;
  if (system.fields().count == 1) return false;
  std::vector<double> diffusion = diffusionOfFields(system);
  std::sort(diffusion.rbegin(), diffusion.rend());
  return diffusion[0] > elliptic && diffusion[1] < diffusion[0] / 2;
}

} // namespace

std::optional<PCCoupledForm> formSuiting(System &system) {
  if (!system.sizes().areFinite()) return std::nullopt;
  if (const std::optional<Constraints> constraints = Constraints::of(system); constraints && constraints->areEvident)
    return PC_COUPLED_FORM_SCHUR;
  const bool hasMultipliers = system.sizes().zeroDiagonals > 0 && !system.fields().areGiven;
  if (!hasMultipliers && hasOneEllipticField(system) && NodalOrder::of(system)) return PC_COUPLED_FORM_PRESSURE;
  return std::nullopt;
}

PCCoupledForm nearestForm(System &system) {
  if (const std::optional<PCCoupledForm> form = formSuiting(system)) return *form;
  if (system.sizes().zeroDiagonals == 0 && NodalOrder::of(system)) return PC_COUPLED_FORM_PRESSURE;
  if (Constraints::of(system)) return PC_COUPLED_FORM_SCHUR;
  throw NumericalFailure(PC_SETUP_ERROR, "No coupled fields were found in the matrix: give them through a MATNEST, the "
                                         "block size or a DM. For a single field, use -pc_type multilevel.");
}

bool fieldsShareNodes(System &system) {
  const Fields &fields = system.fields();
  if (fields.nodeSize > 1 || fields.count == 1) return fields.nodeSize > 1;
  const std::vector<FieldTraits> traits =
      surveyFields(system.matrix(), system.sizes(), fields.count, fields.ofColumn.data());
  constexpr double leftOver = 0.05, nearlyAll = 0.8;
  return std::ranges::none_of(traits, [&](const FieldTraits &field) {
    return field.rows > leftOver * traits[0].rows && field.rows < nearlyAll * traits[0].rows;
  });
}

int mostEllipticField(System &system) {
  const std::vector<double> diffusion = diffusionOfFields(system);
  return static_cast<int>(std::max_element(diffusion.begin(), diffusion.end()) - diffusion.begin());
}

} // namespace splitkit::coupled
