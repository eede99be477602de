#include "pc/grid_setting.hpp"

namespace splitkit {

void GridSetting::set(PetscInt nx, PetscInt ny, PetscInt nz) {
  const GridIndex size{nx, ny, nz};
  SkCheck(nx > 0 && ny > 0 && nz > 0, owner_.comm, PETSC_ERR_ARG_OUTOFRANGE,
          "%s is %s: give positive numbers of points, with nz = 1 in two dimensions", option().c_str(),
          describeGrid(size).c_str());
  if (std::exchange(given_, size) != size) owner_.invalidate();
}

void GridSetting::get(PetscInt *nx, PetscInt *ny, PetscInt *nz) const {
  const GridIndex size = given_.value_or(found_.value_or(GridIndex{}));
  if (nx) *nx = size[0];
  if (ny) *ny = size[1];
  if (nz) *nz = size[2];
}

void GridSetting::read(Options &options) {
  const auto sizes = options.list<PetscInt>("grid", "Points of the grid: nx,ny[,nz]", owner_.setterOf("grid"));
  if (!sizes) return;
  SkCheck(!sizes->empty() && sizes->size() <= 3, owner_.comm, PETSC_ERR_ARG_OUTOFRANGE,
          "%s has %zu sizes: give nx,ny or nx,ny,nz", option().c_str(), sizes->size());
  // One size stands for a square.
  set(sizes->front(), sizes->size() > 1 ? (*sizes)[1] : sizes->front(), sizes->size() > 2 ? (*sizes)[2] : 1);
}

void GridSetting::view(const View &view) const {
  const std::optional<GridIndex> &size = given_ ? given_ : found_;
  view.value("grid", size ? describeGrid(*size) : "none");
}

std::optional<GridPoints> GridSetting::pointsOf(PC pc, Mat aij) {
  std::optional<GridPoints> grid = given_ ? pointsOfGivenGrid(aij, *given_, option()) : pointsKnownTo(pc);
  found_ = grid ? std::optional(grid->size) : std::nullopt;
  return grid;
}

} // namespace splitkit
