#include "methods/multisplit/given_splittings.hpp"

#include "matrix/storage/halo.hpp"
#include "support/collective.hpp"
#include "support/indices.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit::multisplit {

namespace {

using Complaint = std::optional<std::string>;

Complaint adoptRows(IS subdomain, GivenSplitting &splitting) {
  if (!subdomain) return "its index set is null";
  std::vector<PetscInt> rows = indicesOf(subdomain);
  if (std::adjacent_find(rows.begin(), rows.end(), std::greater_equal<>()) != rows.end())
    return "its rows must increase; see ISSortRemoveDups()";
  splitting.rows = RowSet(std::move(rows));
  return std::nullopt;
}

Complaint adoptMatrix(Mat matrix, GivenSplitting &splitting) {
  PetscInt rows = 0, columns = 0;
  SkCall(MatGetSize(matrix, &rows, &columns));
  if (rankCount(commOf(matrix)) > 1 || rows != splitting.rows.size() || columns != rows ||
      !query(MatAssembled, matrix) || hasType(matrix, MATSHELL))
    return format("its matrix must be sequential, assembled, and of order %" PetscInt_FMT ", like its subdomain",
                  splitting.rows.size());
  splitting.matrix = Owned<Mat>::share(matrix);
  return std::nullopt;
}

Complaint adoptWeights(Vec weights, GivenSplitting &splitting) {
  if (!weights) return "it has no weights, and either all splittings have them or none";
  const ReadEntries entries(weights);
  if (entries.size() != splitting.rows.size())
    return format("it needs %" PetscInt_FMT " weights, one for each row of its subdomain", splitting.rows.size());
  for (PetscInt k = 0; k < entries.size(); ++k) {
    if (!(PetscRealPart(entries[k]) >= 0) || PetscImaginaryPart(entries[k]) != 0)
      return format("the weight of row %" PetscInt_FMT " must be real and not negative", splitting.rows.rowAt(k));
    splitting.weights.push_back(PetscRealPart(entries[k]));
  }
  return std::nullopt;
}

} // namespace

GivenSplittings adoptSplittings(MPI_Comm comm, PetscInt count, const IS *subdomains, const Mat *matrices,
                                const Vec *weights) {
  GivenSplittings given;
  given.count = reduced(comm, MPI_SUM, count);
  SkCheck(!onAnyRank(comm, count < 0 || (count > 0 && !subdomains)) && given.count > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
          "Give each rank a count of 0 or more with that many subdomains, and at least one subdomain in all");
  given.first = countBefore(comm, count);
  given.haveWeights = onAnyRank(comm, count > 0 && weights);
  given.haveMatrices = onAnyRank(comm, matrices && std::any_of(matrices, matrices + count, [](Mat m) { return m; }));

  Complaint complaint;
  for (PetscInt k = 0; k < count && !complaint; ++k) {
    GivenSplitting &splitting = given.local.emplace_back();
    complaint = adoptRows(subdomains[k], splitting);
    if (!complaint && matrices && matrices[k]) complaint = adoptMatrix(matrices[k], splitting);
    if (!complaint && given.haveWeights) complaint = adoptWeights(weights ? weights[k] : nullptr, splitting);
    if (complaint) complaint = format("Splitting %" PetscInt_FMT ": %s", given.first + k, complaint->c_str());
  }
  if (const auto message = firstMessage(comm, complaint)) SkRaise(comm, PETSC_ERR_ARG_WRONG, "%s", message->c_str());
  return given;
}

} // namespace splitkit::multisplit
