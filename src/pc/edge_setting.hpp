// The functions by which an application describes its edge elements: SplitKit's own, and those of hypre's AMS.
#pragma once

#include "solvers/auxspace/edge_elements.hpp"

#include <functional>

namespace splitkit {

/// A PC type answers those functions by having this as a member. It also hears PCSetCoordinates(), and passes that on.
class EdgeSetting {
public:
  /// `invalidate` asks for a new set-up.
  EdgeSetting(PC pc, std::function<void()> invalidate);
  ~EdgeSetting();
  EdgeSetting(const EdgeSetting &) = delete;
  EdgeSetting &operator=(const EdgeSetting &) = delete;

  /// Null if the PC's type has none.
  static EdgeSetting *of(PC pc);

  const EdgeElements &elements() const { return elements_; }
  bool hasGradient() const { return elements_.gradient != nullptr; }
  bool isComplete() const { return hasGradient() && (elements_.vertices || !elements_.constantFields.empty()); }

  /// Gives all that is known to another PC, which must have its type by now. A type without this setting ignores it.
  void handTo(PC nested) const;

  /// Null removes it. Collective.
  void setGradient(Mat gradient);

private:
  using SetCoordinates = PetscErrorCode (*)(PC, PetscInt, PetscInt, PetscReal *);

  void setCoordinates(PetscInt dimension, PetscInt points, PetscReal *values);
  void setConstantFields(Vec x, Vec y, Vec z);
  void setInterpolations(PetscInt dimension, Mat, Mat *, Mat whole, Mat *byComponent);

  PC pc_;
  std::function<void()> invalidate_;
  SetCoordinates passCoordinatesOn_ = nullptr;
  EdgeElements elements_;
};

} // namespace splitkit
