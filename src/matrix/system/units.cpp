#include "matrix/system/units.hpp"

#include "matrix/storage/entries.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/system/assorted_units.hpp"
#include "matrix/system/field_balance.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// A row that is this many times larger or smaller than the others, and all but its diagonal entry, fixes an unknown.
constexpr PetscReal outOfProportion = 1e8;

/// Beyond this the weights themselves could overflow.
constexpr PetscReal widestUnits = 1e100;

/// The rows that impose a value, exactly or by a penalty, and the mean sizes of all others.
struct BlockSizes {
  FieldBalance::Table mean; ///< over the rows of one field, of the sum over the columns of another
  std::vector<double> rows;
  std::vector<int> imposing;
};

BlockSizes measureBlocks(Mat matrix, const RowSizes &sizes, const Fields &fields, const std::optional<Units> &weights) {
  const LocalRows local(matrix);
  const kernels::Csr own = local.own.csr(), foreign = local.foreign.csr();
  const int count = fields.count;
  Weights column = weights ? weights->column : Weights();
  column.resize(weights ? own.rows + local.foreign.columns : 0);
  if (weights) Halo(matrix, local.ghosts()).complete(column);

  BlockSizes blocks;
  std::vector<double> totals(std::size_t{1} * count * (count + 1), 0.0);
  for (int row = 0; row < own.rows; ++row) {
    std::array<PetscReal, Fields::most> sums{};
    const int field = fields.of(row);
    const auto add = [&](const kernels::Csr &part, std::ptrdiff_t offset) {
      const std::uint8_t *const fieldOf = fields.ofColumn.data() + offset;
      if (weights)
        part.forEachEntry(
            row, [&](PetscInt j, PetscScalar a) { sums[fields.of(offset + j)] += roughAbs(a) * column[offset + j]; });
      else
        part.forEachEntry(row, [&](PetscInt j, PetscScalar a) { sums[fieldOf[j]] += roughAbs(a); });
    };
    if (count == 1 && !weights) {
      sums[0] = sizes.ofRow[row];
    } else {
      own.prefetchBeyond(row);
      add(own, 0);
      if (foreign.rows > 0) add(foreign, own.rows);
    }
    const PetscReal diagonal = roughAbs(sizes.diagonal[row]) * (weights ? column[row] : 1),
                    rest = sums[field] - diagonal;
    // A field may have nothing but a diagonal in its own block, so a penalty has to outweigh the whole row too.
    if (sizes.isDirichlet(row) ||
        (diagonal > outOfProportion * rest && sizes.outweighs(row, outOfProportion) && rest > 0)) {
      blocks.imposing.push_back(row);
      continue;
    }
    double *const total = &totals[std::size_t{1} * field * (count + 1)];
    for (int other = 0; other < count; ++other) total[other] += sums[other] * (weights ? weights->row[row] : 1);
    total[count] += 1;
  }
  SkCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, totals.data(), static_cast<int>(totals.size()), MPI_DOUBLE, MPI_SUM, commOf(matrix)));
  for (int field = 0; field < count; ++field) {
    const double *const total = &totals[std::size_t{1} * field * (count + 1)];
    blocks.rows.push_back(total[count]);
    for (double &entry : blocks.mean.emplace_back(total, total + count)) entry /= std::max(total[count], 1.0);
  }
  return blocks;
}

/// Divides by the largest weight, and returns its ratio to the smallest. Collective.
PetscReal normalise(MPI_Comm comm, Weights &weights) {
  std::array range{0.0, -PETSC_MAX_REAL};
  for (const PetscReal weight : weights) range = {std::max(range[0], weight), std::max(range[1], -weight)};
  range = reduced(comm, MPI_MAX, range);
  if (!(range[0] / widestUnits < -range[1])) return HUGE_VAL;
  for (PetscReal &weight : weights) weight /= range[0];
  return range[0] / -range[1];
}

} // namespace

std::shared_ptr<const Units> Units::of(Mat matrix, const RowSizes &sizes, const Fields &fields, bool isPaired) {
  if (!sizes.areFinite() || sizes.largest == 0 || sizes.largest / widestUnits > sizes.smallest) return nullptr;
  MPI_Comm comm = commOf(matrix);
  std::optional<Units> units = assortedUnitsOf(matrix, sizes, fields);
  if (!units && fields.count == (isPaired ? 2 : 1) && sizes.spread() < outOfProportion) return nullptr;

  const BlockSizes blocks = measureBlocks(matrix, sizes, fields, units);
  const FieldBalance balance(blocks.mean, blocks.rows);
  const bool byFields = units || balance.isNeeded;
  const auto weightOf = [&](const std::vector<double> &ofField, const Weights Units::*side, std::size_t row) {
    return (units ? (*units.*side)[row] : 1) * (byFields ? ofField[fields.of(row)] : 1);
  };
  // What brings an imposing row to the size of its field.
  const auto shortfallOf = [&](int row) {
    const double typical = byFields ? 1 : balance.size[fields.of(row)];
    return typical / (roughAbs(sizes.diagonal[row]) * weightOf(balance.row, &Units::row, row) *
                      weightOf(balance.column, &Units::column, row));
  };
  const auto sticksOut = [&](int row) {
    return blocks.rows[fields.of(row)] > 0 &&
           (shortfallOf(row) < 1 / outOfProportion || (shortfallOf(row) > outOfProportion && sizes.isDirichlet(row)));
  };
  if (!byFields && !onAnyRank(comm, std::any_of(blocks.imposing.begin(), blocks.imposing.end(), sticksOut)))
    return nullptr;

  Units found{Weights(sizes.ofRow.size()), Weights(sizes.ofRow.size())};
  for (std::size_t row = 0; row < found.row.size(); ++row) {
    found.row[row] = weightOf(balance.row, &Units::row, row);
    found.column[row] = weightOf(balance.column, &Units::column, row);
  }
  for (const int row : blocks.imposing)
    if (sizes.isDirichlet(row) || shortfallOf(row) < 1) found.row[row] *= shortfallOf(row);
  const PetscReal ofRows = normalise(comm, found.row), ofColumns = normalise(comm, found.column);
  found.spread = std::max(ofRows, ofColumns);
  return std::isfinite(found.spread) ? std::make_shared<const Units>(std::move(found)) : nullptr;
}

std::shared_ptr<const Units> Units::inverse() const {
  auto inverted = std::make_shared<Units>(*this);
  for (Weights *side : {&inverted->row, &inverted->column})
    for (PetscReal &weight : *side) weight = 1 / weight;
  return inverted;
}

bool Units::resemble(const Units &other, MPI_Comm comm) const {
  const auto near = [](PetscReal a, PetscReal b) { return a < 4 * b && b < 4 * a; };
  return !onAnyRank(comm,
                    !std::equal(row.begin(), row.end(), other.row.begin(), other.row.end(), near) ||
                        !std::equal(column.begin(), column.end(), other.column.begin(), other.column.end(), near));
}

void Units::applyTo(Mat matrix) const {
  const Owned<Vec> left = vectorFor(matrix), right = vectorFor(matrix);
  std::copy(row.begin(), row.end(), WriteEntries(left).data());
  std::copy(column.begin(), column.end(), WriteEntries(right).data());
  SkCall(MatDiagonalScale(matrix, left, right));
}

} // namespace splitkit
