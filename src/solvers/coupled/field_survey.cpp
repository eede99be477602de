#include "solvers/coupled/field_survey.hpp"

#include "matrix/storage/fetched_rows.hpp"
#include "matrix/storage/halo.hpp"
#include "matrix/storage/owned_rows.hpp"

namespace splitkit::coupled {

namespace {

constexpr double sampledOfField = 64;

enum Total {
  rowCount,
  zeroCount,
  diffusionSum,
  oppositionSum,
  agreementSum,
  partnerSum,
  ofPivots,
  ofCoupled,
  totalCount
};
using Totals = std::array<double, totalCount>;

/// Counts the owned rows of each field, and picks some that are out of step with any grid.
std::vector<int> countAndSample(const RowSizes &sizes, const std::uint8_t *fieldOf, std::vector<Totals> &totals) {
  const auto rows = static_cast<int>(sizes.ofRow.size());
  for (int row = 0; row < rows; ++row) {
    totals[fieldOf[row]][rowCount] += sizes.isDirichlet(row) ? 0 : 1;
    totals[fieldOf[row]][zeroCount] += sizes.diagonal[row] == 0.0 ? 1 : 0;
  }
  std::vector<int> sample;
  std::vector<std::uint32_t> turns(totals.size(), 0);
  for (int row = 0; row < rows; ++row) {
    if (sizes.isDirichlet(row)) continue;
    turns[fieldOf[row]] += 0x9e3779b9U;
    if (turns[fieldOf[row]] * totals[fieldOf[row]][rowCount] < sampledOfField * 0x1p32) sample.push_back(row);
  }
  return sample;
}

/// The t_j of some rows.
class EliminationTerms {
public:
  /// Collective.
  EliminationTerms(Mat matrix, const RowSizes &sizes, const std::vector<int> &sample)
      : rows_(matrix), sizes_(sizes), ghosts_(rows_.ghosts()), first_(OwnedRows(matrix).first) {
    for (const int row : sample)
      forEachForeign(row,
                     [&](PetscInt ghost, PetscScalar) { blocks_.push_back(ghosts_[ghost] / rows_.own.blockSize); });
    sortUnique(blocks_);
    fetched_ = fetchRows(matrix, blocks_);
  }

  /// Calls `visit(local column, t_j)` where t_j is defined and not zero.
  template <class Visit>
  void forEach(int row, Visit visit) const {
    const auto offer = [&](PetscInt column, PetscScalar entry, PetscScalar mirror, PetscScalar pivot) {
      if (entry != 0.0 && mirror != 0.0 && pivot != 0.0) visit(column, entry / pivot * mirror);
    };
    const int size = rows_.own.blockSize;
    const kernels::Csr own = rows_.own.csr(), fetched = viewOf(fetched_, size);
    own.forEachEntry(row, [&](PetscInt j, PetscScalar entry) {
      if (j != row) offer(j, entry, own.entry(j, row), sizes_.diagonal[j]);
    });
    forEachForeign(row, [&](PetscInt ghost, PetscScalar entry) {
      const PetscInt j = ghosts_[ghost], at = PetscInt{positionIn(blocks_, j / size)} * size + j % size;
      offer(own.rows + ghost, entry, fetched.entry(at, first_ + row), fetched.entry(at, j));
    });
  }

private:
  /// A dense row would fetch the whole matrix.
  template <class Visit>
  void forEachForeign(int row, Visit visit) const {
    constexpr PetscInt longest = 1000;
    const kernels::Csr foreign = rows_.foreign.csr();
    if (foreign.rows > 0 && foreign.length(row) <= longest) foreign.forEachEntry(row, visit);
  }

  const LocalRows rows_;
  const RowSizes &sizes_;
  const std::vector<PetscInt> ghosts_;
  const PetscInt first_;
  std::vector<PetscInt> blocks_;
  GlobalRows fetched_;
};

} // namespace

std::vector<FieldTraits> surveyFields(Mat matrix, const RowSizes &sizes, int count, const std::uint8_t *fieldOf) {
  std::vector<Totals> totals(count, Totals{});
  const std::vector<int> sample = countAndSample(sizes, fieldOf, totals);
  const EliminationTerms terms(matrix, sizes, sample);
  for (const int row : sample) {
    PetscScalar sum = 0;
    PetscReal moduli = 0, roots = 0, partners = 0;
    terms.forEach(row, [&](PetscInt column, PetscScalar term) {
      if (fieldOf[column] == fieldOf[row])
        roots += std::sqrt(PetscAbsScalar(term));
      else
        sum += term, moduli += PetscAbsScalar(term), partners += 1;
    });
    Totals &total = totals[fieldOf[row]];
    const double weight = std::max(total[rowCount] / sampledOfField, 1.0);
    if (const PetscScalar pivot = sizes.diagonal[row]; pivot != 0.0) {
      total[ofPivots] += weight;
      total[diffusionSum] += weight * roots / std::sqrt(PetscAbsScalar(pivot));
      total[oppositionSum] -= weight * PetscRealPart(sum / pivot);
    }
    total[ofCoupled] += weight;
    total[agreementSum] += moduli > 0 ? weight * PetscAbsScalar(sum) / moduli : 0;
    total[partnerSum] += weight * partners;
  }
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals.data(), count * totalCount, MPI_DOUBLE, MPI_SUM, commOf(matrix)));
  std::vector<FieldTraits> traits;
  for (const Totals &total : totals) {
    const double pivots = std::max(total[ofPivots], 1.0), all = std::max(total[ofCoupled], 1.0);
    traits.push_back({total[rowCount], total[zeroCount], total[diffusionSum] / pivots, total[oppositionSum] / pivots,
                      total[agreementSum] / all, total[partnerSum] / all});
  }
  return traits;
}

} // namespace splitkit::coupled
