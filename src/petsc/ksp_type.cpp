#include "petsc/ksp_type.hpp"

#include <petsc/private/kspimpl.h>

#include <utility>

namespace splitkit {

namespace {

template <auto member, class... Arguments>
PetscErrorCode callKspType(KSP ksp, Arguments... arguments) {
  return guarded([&] { (static_cast<KspType *>(ksp->data)->*member)(arguments...); });
}

} // namespace

void KspType::install(KSP ksp, std::unique_ptr<KspType> type) {
  if (type->setsUpForEachMatrix()) ksp->setupnewmatrix = PETSC_TRUE;
  ksp->data = type.release();
  ksp->ops->setfromoptions = callKspType<&KspType::setFromOptions>;
  ksp->ops->setup = callKspType<&KspType::setUp>;
  ksp->ops->solve = callKspType<&KspType::solveVector>;
  ksp->ops->matsolve = callKspType<&KspType::solveColumns>;
  ksp->ops->buildresidual = KSPBuildResidualDefault;
  ksp->ops->buildsolution = [](KSP self, Vec target, Vec *solution) {
    return guarded([&] {
      Vec built = of(self)->buildSolution(target);
      if (solution) *solution = built;
    });
  };
  ksp->ops->view = callKspType<&KspType::view>;
  ksp->ops->reset = callKspType<&KspType::reset>;
  ksp->ops->destroy = destroy;
}

PetscErrorCode KspType::destroy(KSP ksp) {
  return guarded([&] {
    std::unique_ptr<KspType>(static_cast<KspType *>(std::exchange(ksp->data, nullptr)))->withdraw();
    SkCall(KSPDestroyDefault(ksp));
  });
}

KspType *KspType::of(KSP ksp) { return ksp->ops->destroy == destroy ? static_cast<KspType *>(ksp->data) : nullptr; }

} // namespace splitkit
