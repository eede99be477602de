// PETSc's table of KSP operations as a C++ interface.
#pragma once

#include "support/error.hpp"

#include <memory>

namespace splitkit {

/// The KSP owns the object, and turns the exceptions of these functions into error codes.
class KspType {
public:
  virtual ~KspType() = default;
  KspType(const KspType &) = delete;
  KspType &operator=(const KspType &) = delete;

  /// The function to enlist in a Registration. `Type` is made from the KSP.
  template <class Type>
  static PetscErrorCode create(KSP ksp) {
    return guarded([&] { install(ksp, std::make_unique<Type>(ksp)); });
  }

  /// Null if the KSP is not one of SplitKit's.
  static KspType *of(KSP ksp);

protected:
  KspType() = default;

private:
  static void install(KSP ksp, std::unique_ptr<KspType> type);
  static PetscErrorCode destroy(KSP ksp);

  virtual void setFromOptions(compat::OptionItems items) = 0;
  virtual void setUp() = 0;

  /// If not, setUp() runs again only after a reset.
  virtual bool setsUpForEachMatrix() const { return false; }

  virtual void solveVector() = 0; ///< sets the reason
  virtual void solveColumns(Mat rhs, Mat solutions) = 0;

  /// The present iterate, which is put in `target` unless that is null.
  virtual Vec buildSolution(Vec target) = 0;

  virtual void view(PetscViewer viewer) const = 0;
  virtual void reset() = 0;

  /// Takes back what the type has left on the KSP, which is about to end or to get another type.
  virtual void withdraw() = 0;
};

} // namespace splitkit
