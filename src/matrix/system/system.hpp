// The one description of a linear system, which all solvers of a matrix share.
#pragma once

#include "matrix/complex_form/pairing.hpp"
#include "matrix/system/modes.hpp"
#include "matrix/system/units.hpp"
#include "petsc/object.hpp"

namespace splitkit {

class PairedOrder;

/// It describes one state of an AIJ or BAIJ matrix. Each part is worked out when it is first asked for, which must be
/// before the matrix changes. What depends on the pattern is handed on to the next state. All methods are collective.
class System {
public:
  /// That of the matrix as it is now, which is made unless somebody holds one.
  static std::shared_ptr<System> of(Mat matrix, const Given &given = {});

  /// That of a copy in other units, which is made unless somebody holds one. The copy of `earlier`, which has the same
  /// pattern, is filled anew instead, unless that is null.
  std::shared_ptr<System> inUnits(const std::shared_ptr<const Units> &units, const System *earlier = nullptr);

  /// Of a real form that is not isPaired(): that of a copy which is, made unless somebody holds one. Null for any other
  /// matrix. The copy of `earlier`, for the same pattern, is filled anew if its order still serves.
  std::shared_ptr<System> inPairs(const System *earlier = nullptr);

  /// Null unless this is such a copy.
  const std::shared_ptr<const PairedOrder> &pairedOrder() const { return pairedOrder_; }

  /// Whether it is the real form of a complex matrix, as AIJ with dense blocks [w −t; t w] that no rank divides.
  bool isPaired();

  Mat matrix() const { return matrix_; }
  bool isRescaled() const { return rescaledBy_ != nullptr; }

  /// With the zero diagonal entries and the Dirichlet rows. They outlast this.
  const std::shared_ptr<const RowSizes> &sharedSizes();
  const RowSizes &sizes() { return *sharedSizes(); }

  const Fields &fields();
  Modes modes(int nodeSize) const;
  bool hasNullSpace() const;

  /// Null if the matrix needs none.
  const std::shared_ptr<const Units> &units();

  /// Up to rounding, and without conjugation.
  bool isSymmetric();

private:
  struct OfPattern {
    PetscObjectState state;
    std::size_t entries;
    std::optional<Fields> fields{};
  };

  System(Mat matrix, const Given &given);
  std::shared_ptr<System> copyInPairs();

  Owned<Mat> matrix_, givenMatrix_;
  Owned<DM> dm_;
  Given given_;
  Version version_;
  std::shared_ptr<OfPattern> pattern_;
  std::shared_ptr<const RowSizes> sizes_;
  std::optional<std::shared_ptr<const Units>> units_;
  std::weak_ptr<System> balanced_;
  std::shared_ptr<const Units> rescaledBy_;
  std::optional<bool> isSymmetric_, isPaired_;
  std::vector<Pairing::Kind> pairings_; ///< that are not ruled out, once isPaired_ is known
  std::weak_ptr<System> paired_;
  std::shared_ptr<const PairedOrder> pairedOrder_;
};

} // namespace splitkit
