#include "kernels/frontal/equilibration.hpp"

#include "kernels/arithmetic.hpp"

#include <limits>

namespace splitkit::kernels::frontal {

namespace {

/// One for an empty row.
double scaleFor(double largest) { return largest >= std::numeric_limits<double>::min() ? 1 / largest : 1; }

using Signs = std::vector<signed char>;

/// Of the matrix whose rows are multiplied by the signs, unless there are none. It meets the entries above the diagonal
/// in the order in which they are stored.
template <class Scalar>
bool equalsItsTranspose(const CsrOf<Scalar> &a, const Signs &signs = {}) {
  std::vector<PetscInt> unmet(a.rows);
  std::vector<double> root(a.rows);
  // Assembly in another order leaves such differences.
  constexpr double rounding = 16 * PETSC_MACHINE_EPSILON;
  const auto agree = [&](Scalar x, Scalar y, PetscInt i, PetscInt j) {
    return roughAbs(signs.empty() || signs[i] == signs[j] ? x - y : x + y) <=
           rounding * (roughAbs(x) + root[i] * root[j]);
  };
  // An entry whose mirror is not stored must be zero.
  const auto passUpTo = [&](PetscInt row, PetscInt column) {
    for (PetscInt &k = unmet[row]; k < a.start[row + 1] && a.column[k] < column; ++k)
      if (!agree(a.value[k], 0, row, a.column[k])) return false;
    return true;
  };
  for (int i = 0; i < a.rows; ++i) {
    a.prefetchBeyond(i);
    PetscInt k = a.start[i];
    root[i] = std::sqrt(roughAbs(a.entry(i, i)));
    for (; k < a.start[i + 1] && a.column[k] < i; ++k) {
      const PetscInt j = a.column[k];
      if (!passUpTo(j, i)) return false;
      const bool isStored = unmet[j] < a.start[j + 1] && a.column[unmet[j]] == i;
      if (!agree(a.value[k], isStored ? a.value[unmet[j]++] : 0, i, j)) return false;
    }
    unmet[i] = k + (k < a.start[i + 1] && a.column[k] == i);
  }
  for (int i = 0; i < a.rows; ++i)
    if (!passUpTo(i, a.rows)) return false;
  return true;
}

/// The only signs of the rows that could make the matrix symmetric, as they do for [W −T; T W] and for a saddle point
/// with negated constraints. They follow from the couplings of a spanning tree. Empty if one of those rules it out.
template <class Scalar>
Signs symmetrisingSigns(const CsrOf<Scalar> &a) {
  Signs signs(a.rows, 0);
  std::vector<int> waiting;
  for (int root = 0; root < a.rows; ++root) {
    if (signs[root] != 0) continue;
    signs[root] = 1;
    for (waiting.assign(1, root); !waiting.empty();) {
      const int i = waiting.back();
      waiting.pop_back();
      double largest = 0;
      a.forEachEntry(i, [&](PetscInt, Scalar value) { largest = std::max(largest, roughAbs(value)); });
      for (PetscInt k = a.start[i]; k < a.start[i + 1]; ++k) {
        constexpr double noise = 1e-12, alike = 1e-3;
        const double size = roughAbs(a.value[k]);
        const auto j = static_cast<int>(a.column[k]);
        if (signs[j] != 0 || !(size > noise * largest)) continue;
        const Scalar mirror = a.entry(j, i);
        const bool isOpposite = roughAbs(a.value[k] + mirror) < alike * size;
        if (!isOpposite && !(roughAbs(a.value[k] - mirror) < alike * size)) return {};
        signs[j] = static_cast<signed char>(isOpposite ? -signs[i] : signs[i]);
        waiting.push_back(j);
      }
    }
  }
  return signs;
}

struct RowMaxima {
  double plain = 0, scaled = 0, diagonal = 0; ///< the second with the columns scaled
  bool isFinite = true;
};

template <class Scalar>
RowMaxima maximaOf(const CsrOf<Scalar> &a, int i, const std::vector<double> &scale) {
  RowMaxima most;
  double zero = 0;
  for (PetscInt k = a.start[i], end = a.start[i + 1]; k < end; ++k) {
    const double size = roughAbs(a.value[k]);
    most.plain = std::max(most.plain, size);
    most.scaled = std::max(most.scaled, size * scale[a.column[k]]);
    most.diagonal = a.column[k] == i ? size : most.diagonal;
    zero += 0 * size;
  }
  most.isFinite = zero == 0;
  return most;
}

/// Bunch's scaling takes the rows in turn, and is blind to units. Rows with a small diagonal would pass its size on
/// from neighbour to neighbour, so they follow the others, and are balanced among themselves as by Ruiz.
template <class Scalar>
std::vector<double> symmetricScaling(const CsrOf<Scalar> &a, bool &isFinite) {
  std::vector<double> scale(a.rows, 0), next;
  std::vector<int> postponed;
  constexpr double smallDiagonal = 1e-3;
  for (int i = 0; i < a.rows; ++i) {
    a.prefetchBeyond(i);
    const RowMaxima most = maximaOf(a, i, scale);
    isFinite = isFinite && most.isFinite;
    if (most.diagonal < smallDiagonal * most.plain)
      postponed.push_back(i);
    else
      scale[i] = scaleFor(std::max(most.scaled, std::sqrt(most.diagonal)));
  }
  const auto rescalePostponed = [&](auto scaleOf) {
    next.clear();
    for (const int i : postponed) next.push_back(scaleOf(i, maximaOf(a, i, scale)));
    for (std::size_t k = 0; k < next.size(); ++k) scale[postponed[k]] = next[k];
  };
  rescalePostponed([](int, const RowMaxima &most) {
    return scaleFor(most.scaled > 0 ? std::max(most.scaled, std::sqrt(most.diagonal)) : std::sqrt(most.plain));
  });
  constexpr int mostSweeps = 10;
  for (int sweep = 0, unbalanced = 1; sweep < mostSweeps && unbalanced > 0; ++sweep) {
    unbalanced = 0;
    rescalePostponed([&](int i, const RowMaxima &most) {
      const double largest = most.scaled * scale[i];
      unbalanced += largest > 2 || largest < 0.5;
      return scale[i] * scaleFor(std::sqrt(largest));
    });
  }
  return scale;
}

template <class Scalar>
Equilibration bothSidesBy(const CsrOf<Scalar> &a, std::vector<double> scale) {
  Equilibration scaling;
  scaling.diagonal.resize(a.rows);
  for (int i = 0; i < a.rows; ++i) scaling.diagonal[i] = roughAbs(a.entry(i, i)) * scale[i] * scale[i];
  scaling.row = scale;
  scaling.column = std::move(scale);
  return scaling;
}

/// Rows whose diagonal is not zero, and yet weak.
std::size_t mendableRows(const Equilibration &scaling) {
  std::size_t count = 0;
  for (int i = 0; i < static_cast<int>(scaling.row.size()); ++i) count += scaling.diagonal[i] > 0 && scaling.isWeak(i);
  return count;
}

} // namespace

template <class Scalar>
Equilibration::Equilibration(const CsrOf<Scalar> &a, std::vector<double> columnScale,
                             const std::vector<int> &placeOfRow)
    : row(a.rows), column(std::move(columnScale)), diagonal(a.rows) {
  std::vector<double> largestInColumn(a.rows, 0), sizes;
  for (int i = 0; i < a.rows; ++i) {
    a.prefetchBeyond(i);
    const PetscInt *const columns = a.column + a.start[i], place = placeOfRow.empty() ? i : placeOfRow[i];
    const Scalar *const values = a.value + a.start[i];
    const std::size_t length = a.start[i + 1] - a.start[i];
    if (sizes.size() < length) sizes.resize(length);
    double largest = 0, sum = 0;
    std::size_t before = 0;
    for (std::size_t k = 0; k < length; ++k) {
      sum += sizes[k] = roughAbs(values[k]) * column[columns[k]];
      largest = std::max(largest, sizes[k]);
      before += columns[k] < place;
    }
    isFinite = isFinite && std::isfinite(sum);
    const double scale = row[i] = scaleFor(largest);
    diagonal[i] = before < length && columns[before] == place ? sizes[before] * scale : 0;
    for (std::size_t k = 0; k < length; ++k)
      largestInColumn[columns[k]] = std::max(largestInColumn[columns[k]], sizes[k] * scale);
  }
  for (int i = 0; i < a.rows; ++i) {
    column[i] *= scaleFor(largestInColumn[i]);
    diagonal[i] *= scaleFor(largestInColumn[placeOfRow.empty() ? i : placeOfRow[i]]);
  }
}

template <class Scalar>
Equilibration Equilibration::given(const CsrOf<Scalar> &a, std::vector<double> scale) {
  Equilibration scaling = bothSidesBy(a, std::move(scale));
  scaling.isSymmetric = equalsItsTranspose(a);
  return scaling;
}

template <class Scalar>
Equilibration::Equilibration(const CsrOf<Scalar> &a) {
  const bool isSymmetricAsGiven = equalsItsTranspose(a);
  const Signs signs = isSymmetricAsGiven ? Signs{} : symmetrisingSigns(a);
  if (bool finite = true; isSymmetricAsGiven || (!signs.empty() && equalsItsTranspose(a, signs))) {
    *this = bothSidesBy(a, symmetricScaling(a, finite));
    for (std::size_t i = 0; i < signs.size(); ++i) row[i] *= signs[i];
    isSymmetric = true;
    isFinite = finite;
    return;
  }
  // Scaling the rows first undoes the units of the equations, but not those of the unknowns.
  *this = Equilibration(a, std::vector<double>(a.rows, 1), {});
  if (!isFinite || mendableRows(*this) == 0) return;
  Equilibration other(a, symmetricScaling(a, isFinite), {});
  if (other.isFinite && mendableRows(other) < mendableRows(*this)) *this = std::move(other);
}

template <class Scalar>
int Equilibration::strandedRows(const CsrOf<Scalar> &a, const std::vector<bool> &isLeftOut) const {
  int count = 0;
  for (int i = 0; i < a.rows; ++i) {
    if (!isWeak(i) || (!isLeftOut.empty() && isLeftOut[i])) continue;
    bool hasPartner = false;
    for (PetscInt k = a.start[i]; k < a.start[i + 1] && !hasPartner; ++k) {
      const PetscInt j = a.column[k];
      const double size = roughAbs(a.value[k]) * row[i] * column[j];
      constexpr double large = 1e-3;
      hasPartner = size > large && size * roughAbs(a.entry(j, i)) * row[j] * column[i] > large;
    }
    count += !hasPartner;
  }
  return count;
}

template Equilibration::Equilibration(const CsrOf<PetscScalar> &);
template Equilibration::Equilibration(const CsrOf<PetscScalar> &, std::vector<double>, const std::vector<int> &);
template Equilibration Equilibration::given(const CsrOf<PetscScalar> &, std::vector<double>);
template int Equilibration::strandedRows(const CsrOf<PetscScalar> &, const std::vector<bool> &) const;
#if !defined(PETSC_USE_COMPLEX)
template Equilibration::Equilibration(const CsrOf<Complex> &);
template Equilibration::Equilibration(const CsrOf<Complex> &, std::vector<double>, const std::vector<int> &);
template Equilibration Equilibration::given(const CsrOf<Complex> &, std::vector<double>);
template int Equilibration::strandedRows(const CsrOf<Complex> &, const std::vector<bool> &) const;
#endif

} // namespace splitkit::kernels::frontal
