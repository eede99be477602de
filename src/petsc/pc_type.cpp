#include "petsc/pc_type.hpp"

#include "petsc/stand_in.hpp"

#include <petsc/private/pcimpl.h>

#include <utility>

namespace splitkit {

namespace {

template <auto member, class... Arguments>
PetscErrorCode callPcType(PC pc, Arguments... arguments) {
  return guarded([&] { (static_cast<PcType *>(pc->data)->*member)(arguments...); });
}

PetscErrorCode destroyPcType(PC pc) {
  delete static_cast<PcType *>(std::exchange(pc->data, nullptr));
  pc->failedreason = PC_NOERROR;
  return PETSC_SUCCESS;
}

} // namespace

void PcType::install(PC pc, std::unique_ptr<PcType> type) {
  pc->data = type.release();
  pc->ops->setfromoptions = callPcType<&PcType::setFromOptions>;
  pc->ops->setup = callPcType<&PcType::setUp>;
  pc->ops->setuponblocks = callPcType<&PcType::setUpOnBlocks>;
  pc->ops->presolve = [](PC self, KSP outer, Vec, Vec) {
    const PetscErrorCode code = guarded([&] {
#if PETSC_VERSION_LT(3, 24, 0)
      // PETSc calls that of PCSetPreSolve() only for a type that has none of its own.
      if (self->presolve) SkCall(self->presolve(self, outer));
#endif
      of(self)->beginSolve(outer);
    });
    if (code != PETSC_SUCCESS) abandonSolve(outer);
    return code;
  };
  pc->ops->postsolve = [](PC self, KSP, Vec, Vec) { return callPcType<&PcType::endSolve>(self); };
  pc->ops->apply = [](PC self, Vec r, Vec z) { return callPcType<&PcType::apply>(self, r, z, Op::plain); };
  pc->ops->applytranspose = [](PC self, Vec r, Vec z) {
    return callPcType<&PcType::apply>(self, r, z, Op::transposed);
  };
  pc->ops->matapply = callPcType<&PcType::applyToColumns>;
  pc->ops->view = callPcType<&PcType::view>;
  pc->ops->reset = callPcType<&PcType::reset>;
  pc->ops->destroy = destroyPcType;
}

PcType *PcType::of(PC pc) { return pc->ops->destroy == destroyPcType ? static_cast<PcType *>(pc->data) : nullptr; }

} // namespace splitkit
