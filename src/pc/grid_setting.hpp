// The option that gives the grid of a matrix.
#pragma once

#include "matrix/order/grid.hpp"
#include "pc/setting.hpp"

namespace splitkit {

class GridSetting {
public:
  explicit GridSetting(const SettingOwner &owner) : owner_(owner) {}

  void set(PetscInt nx, PetscInt ny, PetscInt nz);

  /// The grid that was given, or else the one that the last set-up found, or else zeros. Null pointers are skipped.
  void get(PetscInt *nx, PetscInt *ny, PetscInt *nz) const;

  void read(Options &options);
  void view(const View &view) const;

  /// From the option, from an enclosing cyclic reduction or from a DMDA, in that order. Collective.
  std::optional<GridPoints> pointsOf(PC pc, Mat aij);

private:
  std::string option() const { return owner_.optionName("grid"); }

  const SettingOwner &owner_;
  std::optional<GridIndex> given_, found_;
};

} // namespace splitkit
