#include "matrix/system/system.hpp"

#include "matrix/complex_form/paired_copy.hpp"
#include "matrix/complex_form/pairing_signs.hpp"
#include "matrix/system/modes_by_field.hpp"
#include "support/collective.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

namespace splitkit {

System::System(Mat matrix, const Given &given)
    : matrix_(Owned<Mat>::share(matrix)), givenMatrix_(Owned<Mat>::share(given.matrix ? given.matrix : matrix)),
      dm_(Owned<DM>::share(given.dm)), given_{givenMatrix_, dm_, given.coordinates}, version_(Version::of(matrix)),
      pattern_(std::make_shared<OfPattern>(OfPattern{query(MatGetNonzeroState, matrix), 0})) {
  const LocalRows rows(matrix);
  pattern_->entries = rows.own.csr().entries() + rows.foreign.csr().entries() + rows.foreign.columns;
}

std::shared_ptr<System> System::of(Mat matrix, const Given &given) {
  auto &lent = attachment<std::weak_ptr<System>>(asObject(matrix), "SplitKitSystem");
  std::shared_ptr<System> known = lent.lock();
  std::shared_ptr<System> made(new System(matrix, given));
  // A caller who knows less than the last one gets what that one knew.
  const bool knowsMore = !known || (given.coordinates && given.coordinates != known->given_.coordinates) ||
                         (given.dm && given.dm != known->given_.dm) ||
                         (given.matrix && given.matrix != matrix && given.matrix != known->given_.matrix);
  const auto [hasNewValues, hasNewPattern] =
      reduced(commOf(matrix), MPI_MAX,
              std::array<int, 2>{knowsMore || known->version_ != made->version_,
                                 knowsMore || known->pattern_->state != made->pattern_->state ||
                                     known->pattern_->entries != made->pattern_->entries});
  if (!hasNewValues) return known;
  if (!hasNewPattern) made->pattern_ = known->pattern_;
  lent = made;
  return made;
}

std::shared_ptr<System> System::inUnits(const std::shared_ptr<const Units> &units, const System *earlier) {
  std::shared_ptr<System> system = balanced_.lock();
  if (system && system->rescaledBy_ == units && system->version_ == Version::of(system->matrix_) &&
      (!earlier || earlier->matrix() == system->matrix()))
    return system;
  const LogScope log(LogScope::analyse);
  Owned<Mat> scaled = Owned<Mat>::share(earlier ? earlier->matrix() : nullptr);
  SkCall(scaled ? MatCopy(matrix_, scaled, SAME_NONZERO_PATTERN)
                : MatDuplicate(matrix_, MAT_COPY_VALUES, scaled.out()));
  units->applyTo(scaled);
  balanced_ = system = of(scaled, given_);
  system->pattern_ = pattern_;
  system->rescaledBy_ = units;
  system->units_.emplace();
  return system;
}

bool System::isPaired() {
  if (isPaired_) return *isPaired_;
  pairings_ = plausiblePairings(matrix_);
  isPaired_ = std::ranges::contains(pairings_, Pairing::interleaved) && isAij(matrix_) && isStoredInPairs(matrix_);
  if (*isPaired_) pairings_.clear();
  return *isPaired_;
}

std::shared_ptr<System> System::copyInPairs() {
  const LogScope log(LogScope::analyse);
  for (; !pairings_.empty(); pairings_.erase(pairings_.begin())) {
    const Owned<Mat> aij = asAij(matrix_);
    const std::optional<PairedCopy> copy = PairedCopy::of(aij, Pairing(aij, pairings_.front()), given_.matrix);
    if (!copy) continue;
    std::shared_ptr<System> system = of(copy->matrix);
    system->pairedOrder_ = copy->order;
    system->isPaired_ = true;
    return system;
  }
  return nullptr;
}

std::shared_ptr<System> System::inPairs(const System *earlier) {
  if (isPaired() || pairings_.empty()) return nullptr;
  std::shared_ptr<System> system = paired_.lock();
  if (!system || system->version_ != Version::of(system->matrix_)) system = copyInPairs();
  if (system && earlier && earlier->matrix() != system->matrix() && *earlier->pairedOrder_ == *system->pairedOrder_) {
    SkCall(MatCopy(system->matrix_, earlier->matrix(), SAME_NONZERO_PATTERN));
    copyNullSpaces(system->matrix_, earlier->matrix());
    system = of(earlier->matrix());
    system->pairedOrder_ = earlier->pairedOrder_;
    system->isPaired_ = true;
  }
  paired_ = system;
  return system;
}

const std::shared_ptr<const RowSizes> &System::sharedSizes() {
  if (!sizes_) sizes_ = std::make_shared<const RowSizes>(matrix_);
  return sizes_;
}

const Fields &System::fields() {
  if (!pattern_->fields) pattern_->fields.emplace(matrix_, given_, sizes(), [this] { return isPaired(); });
  return *pattern_->fields;
}

Modes System::modes(int nodeSize) const {
  const PetscReal *const units = rescaledBy_ ? rescaledBy_->column.data() : nullptr;
  const std::optional<Fields> &fields = pattern_->fields;
  if (fields && fields->count >= nodeSize && fields->nodeSize != nodeSize)
    return modesByField(given_, *fields, nodeSize, units);
  return Modes::of(given_, nodeSize, units);
}

bool System::hasNullSpace() const { return query(MatGetNullSpace, given_.matrix) != nullptr; }

const std::shared_ptr<const Units> &System::units() {
  if (!units_) {
    const LogScope log(LogScope::analyse);
    units_ = Units::of(matrix_, sizes(), fields(), fields().nodeSize == 2 && isPaired());
  }
  return *units_;
}

// A and its transpose do the same to a random vector, in units in which every entry has its say.
bool System::isSymmetric() {
  if (isSymmetric_) return *isSymmetric_;
  const Owned<Vec> x = vectorFor(matrix_), plain = vectorLike(x), transposed = vectorLike(x);
  fillSeeded(x, 1);
  if (const Units *balanced = units().get()) {
    const UpdateEntries entries(x);
    for (PetscInt i = 0; i < entries.size(); ++i) entries[i] *= balanced->column[i];
  }
  SkCall(MatMult(matrix_, x, plain));
  SkCall(MatMultTranspose(matrix_, x, transposed));
  const ReadEntries a(plain), b(transposed), given(x);
  const RowSizes &rows = sizes();
  bool differs = !rows.areFinite();
  for (PetscInt i = 0; i < a.size() && !differs; ++i)
    differs = roughAbs(a[i] - b[i]) > 1e-9 * (roughAbs(a[i]) + roughAbs(rows.diagonal[i] * given[i]));
  return *(isSymmetric_ = !onAnyRank(commOf(matrix_), differs));
}

} // namespace splitkit
