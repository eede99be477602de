// The subdomains and weights of this rank's splittings, and the exchange of their halos.
#pragma once

#include "matrix/storage/halo.hpp"
#include "solvers/schwarz/cover.hpp"
#include "solvers/schwarz/restriction.hpp"

namespace splitkit::schwarz {

struct Subdomain {
  PetscInt number = 0; ///< k
  RowSet rows;
  RowSet region;        ///< the rows that can reach those within the sweeps
  Restriction whole;    ///< the region
  Restriction support;  ///< of E_k, with its entries
  Mat matrix = nullptr; ///< the application's M_k
};

class Decomposition {
public:
  /// Collective. Raises an error unless the weights are a partition of unity.
  Decomposition(Mat matrix, const Cover &cover);

  const std::vector<Subdomain> &subdomains() const { return subdomains_; }
  RowSet allRegions() const;
  PetscInt layers() const { return layers_; } ///< that the subdomains grew by

  /// Whether each row has its whole weight in one splitting, on the rank that owns it.
  bool supportsAreDisjointAndLocal() const { return disjointAndLocal_; }
  bool supportsAreLocal() const { return local_; }

  PetscInt ownedCount() const { return end_ - first_; }
  std::size_t ghostCount() const { return ghostRows_.size(); }

  /// It does nothing if no rank has ghosts.
  const Halo &halo() const { return halo_; }

private:
  std::vector<RowSet> placeSplittings(const Cover &cover);
  Restriction restrictionTo(const RowSet &rows, const RowSet &region) const;
  std::vector<PetscScalar> weightSums() const;
  void normaliseWeights();
  void requireWeights(const std::vector<PetscScalar> &sums, bool mustBeOne) const;

  MPI_Comm comm_;
  PetscInt size_ = 0, first_ = 0, end_ = 0, layers_ = 0;
  std::vector<Subdomain> subdomains_;
  RowSet ghostRows_;
  Halo halo_;
  bool local_ = true, disjointAndLocal_ = true;
};

} // namespace splitkit::schwarz
