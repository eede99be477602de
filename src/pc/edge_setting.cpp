#include "pc/edge_setting.hpp"

#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <splitkit/auxspace.h>

namespace splitkit {

namespace {

constexpr const char *edgeSettingKey = "SplitKitEdgeSetting", *verticesKey = "PCSetCoordinates_C",
                     *gradientKey = "PCHYPRESetDiscreteGradient_C",
                     *constantFieldsKey = "PCHYPRESetEdgeConstantVectors_C",
                     *interpolationsKey = "PCHYPRESetInterpolations_C";

template <auto member, class... Arguments>
void composeMember(PC pc, const char *key) {
  PetscErrorCode (*const function)(PC, Arguments...) = [](PC self, Arguments... arguments) {
    return guarded([&] { (EdgeSetting::of(self)->*member)(arguments...); });
  };
  SkCall(PetscObjectComposeFunction(asObject(pc), key, function));
}

/// The image of the vector that is one at every `stride`th index from `offset` on.
Owned<Vec> imageOfOnes(Mat interpolation, PetscInt offset, PetscInt stride) {
  Owned<Vec> ones, image;
  SkCall(MatCreateVecs(interpolation, ones.out(), image.out()));
  {
    const WriteEntries entries(ones);
    for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = i % stride == offset ? 1 : 0;
  }
  SkCall(MatMult(interpolation, ones, image));
  return image;
}

} // namespace

EdgeSetting::EdgeSetting(PC pc, std::function<void()> invalidate) : pc_(pc), invalidate_(std::move(invalidate)) {
  attachment<EdgeSetting *>(asObject(pc), edgeSettingKey) = this;
  SkCall(PetscObjectQueryFunction(asObject(pc), verticesKey, &passCoordinatesOn_));
  composeMember<&EdgeSetting::setCoordinates, PetscInt, PetscInt, PetscReal *>(pc, verticesKey);
  composeMember<&EdgeSetting::setGradient, Mat>(pc, gradientKey);
  composeMember<&EdgeSetting::setConstantFields, Vec, Vec, Vec>(pc, constantFieldsKey);
  composeMember<&EdgeSetting::setInterpolations, PetscInt, Mat, Mat *, Mat, Mat *>(pc, interpolationsKey);
}

EdgeSetting::~EdgeSetting() {
  for (const char *key : {verticesKey, gradientKey, constantFieldsKey, interpolationsKey})
    static_cast<void>(PetscObjectComposeFunction(asObject(pc_), key, nullptr));
  static_cast<void>(PetscObjectCompose(asObject(pc_), edgeSettingKey, nullptr));
}

EdgeSetting *EdgeSetting::of(PC pc) {
  EdgeSetting *const *const found = attached<EdgeSetting *>(asObject(pc), edgeSettingKey);
  return found ? *found : nullptr;
}

void EdgeSetting::handTo(PC nested) const {
  EdgeSetting *const other = of(nested);
  if (!other) return;
  other->elements_ = {Owned<Mat>::share(elements_.gradient), elements_.vertices, {}};
  for (Vec field : elements_.constantFields) other->elements_.constantFields.push_back(Owned<Vec>::share(field));
  other->invalidate_();
}

void EdgeSetting::setGradient(Mat gradient) {
  int relation = MPI_IDENT;
  if (gradient) SkCallMPI(MPI_Comm_compare(commOf(pc_), commOf(gradient), &relation));
  SkCheck(relation == MPI_IDENT || relation == MPI_CONGRUENT, commOf(pc_), PETSC_ERR_ARG_NOTSAMECOMM,
          "The discrete gradient must be on the communicator of the PC");
  elements_.gradient = Owned<Mat>::share(gradient);
  invalidate_();
}

void EdgeSetting::setCoordinates(PetscInt dimension, PetscInt points, PetscReal *values) {
  SkCall(passCoordinatesOn_(pc_, dimension, points, values));
  elements_.vertices =
      std::make_shared<Coordinates>(Coordinates{static_cast<int>(dimension), {values, values + dimension * points}});
  invalidate_();
}

void EdgeSetting::setConstantFields(Vec x, Vec y, Vec z) {
  elements_.constantFields.clear();
  for (Vec field : {x, y, z})
    if (field) copyEntries(field, elements_.constantFields.emplace_back(plainVectorLike(field)));
  invalidate_();
}

// For elements of the lowest order, the interpolation of nodal fields is known from what it makes of the constant ones.
void EdgeSetting::setInterpolations(PetscInt dimension, Mat, Mat *, Mat whole, Mat *byComponent) {
  SkCheck(dimension >= 1 && dimension <= 3, commOf(pc_), PETSC_ERR_ARG_OUTOFRANGE,
          "PCHYPRESetInterpolations() needs a dimension from 1 to 3");
  std::array<Owned<Vec>, 3> fields;
  for (PetscInt k = 0; k < dimension; ++k)
    if (byComponent && byComponent[k])
      fields[k] = imageOfOnes(byComponent[k], 0, 1);
    else if (whole)
      fields[k] = imageOfOnes(whole, k, dimension);
  setConstantFields(fields[0], fields[1], fields[2]);
}

} // namespace splitkit

PetscErrorCode PCSplitKitSetDiscreteGradient(PC pc, Mat gradient) {
  return splitkit::guarded([&] {
    SkCheck(pc, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The PC is null");
    if (splitkit::EdgeSetting *const setting = splitkit::EdgeSetting::of(pc)) setting->setGradient(gradient);
  });
}
