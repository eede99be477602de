#include "solvers/coupled/constraints.hpp"

#include "matrix/storage/halo.hpp"
#include "solvers/coupled/field_survey.hpp"

namespace splitkit::coupled {

namespace {

using Labels = kernels::Buffer<std::uint8_t>;

/// Whether a field constrains the others as a divergence does. Reacting species and the two parts of a complex equation
/// oppose each other too, but only at their own point, or in equal numbers.
bool constrains(const std::vector<FieldTraits> &traits, std::size_t field) {
  constexpr double mostlyAdjoint = 0.8, noticeable = 0.01, largestShare = 0.45;
  const FieldTraits &own = traits[field];
  double rows = 0;
  for (const FieldTraits &other : traits) rows += other.rows;
  const bool isSmall = own.opposition > noticeable && own.partners >= std::max(1.5, traits.size() - 0.5);
  return own.agreement > mostlyAdjoint && own.rows < largestShare * rows && (own.zeroDiagonals > 0 || isSmall);
}

/// Calls `visit(column, opposition)` for the couplings of a row on this rank, while that returns true.
template <class Visit>
void forEachOpposition(const kernels::Csr &own, const RowSizes &sizes, int row, Visit visit) {
  bool goesOn = true;
  own.forEachEntry(row, [&](PetscInt j, PetscScalar entry) {
    if (goesOn && j != row && entry != 0.0 && sizes.diagonal[j] != 0.0 && !sizes.isDirichlet(j))
      goesOn = visit(j, -PetscRealPart(entry / sizes.diagonal[j] * (own.entry(j, row) / sizes.diagonal[row])));
  });
}

/// Where no fields are known and no diagonal entry is zero, the constraints are the rows with the rarer sign on the
/// diagonal, or else rows that oppose all their neighbours. Collective.
std::optional<Constraints> constraintsWithoutFields(Mat matrix, const RowSizes &sizes) {
  MPI_Comm comm = commOf(matrix);
  const LocalRows rows(matrix);
  const kernels::Csr own = rows.own.csr();
  const auto isNegative = [&](int row) { return PetscRealPart(sizes.diagonal[row]) < 0; };
  const auto opposesAll = [&](int row) {
    bool all = true;
    forEachOpposition(own, sizes, row, [&](PetscInt, PetscReal opposition) { return all = opposition > 0; });
    return all;
  };
  // Central differences of a fast flow oppose each other as well.
  const auto hasLikeNeighbour = [&](int row) {
    bool found = false;
    forEachOpposition(own, sizes, row,
                      [&](PetscInt j, PetscReal) { return !(found = opposesAll(static_cast<int>(j))); });
    return found;
  };
  std::array<PetscInt, 5> counts{}; // positive, negative, opposing in a sample, its size, and opposing their like
  counts[3] = std::min(kernels::sampledRows, own.rows);
  for (int row = 0; row < own.rows; ++row) counts[isNegative(row) ? 1 : 0] += sizes.isDirichlet(row) ? 0 : 1;
  for (int k = 0; k < counts[3]; ++k)
    if (const int row = kernels::sampledRow(own, k); !sizes.isDirichlet(row) && opposesAll(row)) {
      ++counts[2];
      if (counts[4] == 0 && hasLikeNeighbour(row)) ++counts[4];
    }
  counts = reduced(comm, MPI_SUM, counts);
  const bool bySign = counts[0] > 0 && counts[1] > 0;
  if (!bySign && (10 * counts[2] < counts[3] || counts[4] > 0)) return std::nullopt;

  Labels labels(own.rows + rows.foreign.columns);
  kernels::Buffer<int> exchanged(labels.size());
  for (int row = 0; row < own.rows; ++row)
    exchanged[row] = !sizes.isDirichlet(row) && (bySign ? isNegative(row) == (counts[1] < counts[0]) : opposesAll(row));
  Halo(matrix, rows.ghosts()).complete(exchanged);
  std::copy(exchanged.begin(), exchanged.end(), labels.begin());
  const std::vector<FieldTraits> traits = surveyFields(matrix, sizes, 2, labels.data());
  if (!constrains(traits, 1) || (!bySign && traits[1].diffusion > 0)) return std::nullopt;
  return Constraints{{labels.begin(), labels.begin() + own.rows}, true, 1};
}

/// Those with mostly zeros on the diagonal, or else the one that opposes the others most, and the later of equals.
std::vector<bool> constraintFields(const std::vector<FieldTraits> &traits) {
  std::vector<bool> chosen(traits.size());
  for (std::size_t field = 0; field < traits.size(); ++field)
    chosen[field] = 2 * traits[field].zeroDiagonals > traits[field].rows;
  if (std::find(chosen.begin(), chosen.end(), true) != chosen.end()) return chosen;
  constexpr double clearly = 1.2;
  std::size_t best = traits.size() - 1;
  for (std::size_t field = best; field-- > 0;)
    if (traits[field].opposition > clearly * std::max(traits[best].opposition, 0.0)) best = field;
  chosen[best] = true;
  return chosen;
}

} // namespace

std::optional<Constraints> Constraints::of(System &system) {
  const Fields &fields = system.fields();
  const RowSizes &sizes = system.sizes();
  Mat matrix = system.matrix();
  if (fields.count == 1) return sizes.zeroDiagonals > 0 ? std::nullopt : constraintsWithoutFields(matrix, sizes);

  const std::vector<FieldTraits> traits = surveyFields(matrix, sizes, fields.count, fields.ofColumn.data());
  const std::vector<bool> chosen = constraintFields(traits);
  Constraints found{std::vector<bool>(sizes.ofRow.size()), false, 0};
  for (int field = 0; field < fields.count; ++field) {
    found.areEvident = found.areEvident || (chosen[field] && constrains(traits, field));
    found.otherFields += chosen[field] ? 0 : 1;
  }
  // Patterns that happen to repeat pass for nodes.
  if (!found.areEvident && !fields.areGiven && sizes.zeroDiagonals == 0)
    if (std::optional<Constraints> others = constraintsWithoutFields(matrix, sizes)) return others;

  // The last field of a mixed numbering also holds the velocities of a sliding wall, and of nodes that two ranks share.
  // Those may have no neighbour on their rank, and then stand out only by having a diagonal entry.
  const LocalRows rows(matrix);
  const kernels::Csr own = rows.own.csr();
  const auto isStray = [&](int row) {
    if (fields.nodeOfRow.empty() || !found.areEvident) return false;
    PetscReal sum = 0;
    forEachOpposition(own, sizes, row, [&](PetscInt j, PetscReal opposition) {
      sum += chosen[fields.of(j)] ? 0 : opposition;
      return true;
    });
    const FieldTraits &field = traits[fields.of(row)];
    return sum < 0 || (sum == 0 && !sizes.isDirichlet(row) && 2 * field.zeroDiagonals > field.rows);
  };
  std::array<int, 2> occurs{};
  for (int row = 0; row < own.rows; ++row) {
    found.includes[row] = sizes.diagonal[row] == 0.0 || (chosen[fields.of(row)] && !isStray(row));
    occurs[found.includes[row] ? 1 : 0] = 1;
  }
  occurs = reduced(commOf(matrix), MPI_MAX, occurs);
  return occurs[0] && occurs[1] ? std::optional(std::move(found)) : std::nullopt;
}

} // namespace splitkit::coupled
