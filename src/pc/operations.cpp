// PETSc's table of PC operations, bound to a Preconditioner.
#include "pc/preconditioner.hpp"
#include "pc/spectral_views.hpp"

#include <petsc/private/pcimpl.h>

namespace splitkit {

struct Preconditioner::Callbacks {
  template <class Body>
  static PetscErrorCode run(PC pc, Body &&body) {
    return guarded([&] { body(*static_cast<Preconditioner *>(pc->data)); });
  }

  /// For an operation that is a member function with the same arguments.
  template <auto member, class... Arguments>
  static PetscErrorCode call(PC pc, Arguments... arguments) {
    return run(pc, [&](Preconditioner &self) { (self.*member)(arguments...); });
  }

  /// Every KSPSolve() comes by here before it looks at the failed reason.
  static PetscErrorCode setUpOnBlocks(PC pc) {
    return run(pc, [&](Preconditioner &self) {
      SkCall(PCSetUp(pc));
      if (self.splitting_)
        self.forgetFailure();
      else
        pc->failedreason = self.failure_;
    });
  }

  static PetscErrorCode preSolve(PC pc, KSP outer, Vec, Vec) {
    return run(pc, [&](Preconditioner &self) {
#if PETSC_VERSION_LT(3, 24, 0)
      // PETSc calls that of PCSetPreSolve() only for a type that has none of its own.
      if (pc->presolve) SkCall(pc->presolve(pc, outer));
#endif
      self.beginSolve(outer);
    });
  }

  static PetscErrorCode postSolve(PC pc, KSP, Vec, Vec) { return call<&Preconditioner::endSolve>(pc); }

  template <Op op>
  static PetscErrorCode apply(PC pc, Vec r, Vec z) {
    return call<&Preconditioner::apply>(pc, r, z, op);
  }

  static PetscErrorCode setFromOptions(PC pc, compat::OptionItems items) {
    return readOptionsUnder("SplitKit preconditioner options", items, [&] {
      Options options(items, std::string("-pc_") + asObject(pc)->type_name + "_");
      of(pc)->readAllOptions(options);
      Options common(items, "-pc_");
      mentionSpectralViews(common);
    });
  }

  static PetscErrorCode destroy(PC pc) {
    delete static_cast<Preconditioner *>(std::exchange(pc->data, nullptr));
    pc->failedreason = PC_NOERROR;
    return guarded([&] { failureReporterOf(pc) = nullptr; });
  }
};

void Preconditioner::install(std::unique_ptr<Preconditioner> self) {
  PC pc = self->pc_;
  failureReporterOf(pc) = self.get();
  pc->data = self.release();
  pc->ops->setup = Callbacks::call<&Preconditioner::setUp>;
  pc->ops->setuponblocks = Callbacks::setUpOnBlocks;
  pc->ops->presolve = Callbacks::preSolve;
  pc->ops->postsolve = Callbacks::postSolve;
  pc->ops->apply = Callbacks::apply<Op::plain>;
  pc->ops->applytranspose = Callbacks::apply<Op::transposed>;
  pc->ops->matapply = Callbacks::call<&Preconditioner::applyToColumns>;
  pc->ops->setfromoptions = Callbacks::setFromOptions;
  pc->ops->view = Callbacks::call<&Preconditioner::view>;
  pc->ops->reset = Callbacks::call<&Preconditioner::reset>;
  pc->ops->destroy = Callbacks::destroy;
}

Preconditioner *Preconditioner::of(PC pc) {
  return pc->ops->destroy == Callbacks::destroy ? static_cast<Preconditioner *>(pc->data) : nullptr;
}

} // namespace splitkit
