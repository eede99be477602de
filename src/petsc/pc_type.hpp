// PETSc's table of PC operations as a C++ interface.
#pragma once

#include "support/error.hpp"
#include "support/op.hpp"

#include <memory>

namespace splitkit {

/// The PC owns the object, and turns the exceptions of these functions into error codes.
class PcType {
public:
  virtual ~PcType() = default;
  PcType(const PcType &) = delete;
  PcType &operator=(const PcType &) = delete;

  /// The function to enlist in a Registration. `Type` is made from the PC.
  template <class Type>
  static PetscErrorCode create(PC pc) {
    return guarded([&] { install(pc, std::make_unique<Type>(pc)); });
  }

  /// Null if the PC is not one of SplitKit's.
  static PcType *of(PC pc);

protected:
  PcType() = default;

private:
  static void install(PC pc, std::unique_ptr<PcType> type);

  virtual void setFromOptions(compat::OptionItems items) = 0;
  virtual void setUp() = 0;

  /// Every KSPSolve() comes by here before it looks at the failed reason.
  virtual void setUpOnBlocks() = 0;

  virtual void beginSolve(KSP outer) = 0;
  virtual void endSolve() = 0; ///< skipped after an error
  virtual void apply(Vec r, Vec z, Op op) = 0;
  virtual void applyToColumns(Mat r, Mat z) = 0;
  virtual void view(PetscViewer viewer) = 0;
  virtual void reset() = 0;
};

} // namespace splitkit
