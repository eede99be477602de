// The unknowns that separate the ranks' interiors from each other.
#pragma once

#include "matrix/storage/halo.hpp"
#include "matrix/storage/sparse_rows.hpp"
#include "solvers/direct/sent_entries.hpp"

namespace splitkit::direct {

/// Of two unknowns on different ranks that are coupled, that of the lower rank belongs to it, unless the other's row is
/// dense. A rank's part of the matrix is over its own unknowns, and then the foreign ones that touch its interior.
class Interface {
public:
  explicit Interface(Mat aij); ///< collective

  /// Whether the dense blocks on it are small beside the factors of the interiors. The same on all ranks.
  bool isThin() const { return isThin_; }

  /// A bound on the entries of those blocks, on all ranks.
  double blockEntries() const { return blockEntries_; }

  /// Reads the values as they are now. Collective.
  void fill();

  kernels::Csr part() const { return viewOf(part_); }
  const std::vector<bool> &isKept() const { return isKept_; } ///< of the unknowns of the part
  const Halo &unknowns() const { return unknowns_; }          ///< of the part

  /// The entries of this rank's rows that are in no part, since they join the interface to that of another rank.
  const EntryList &crossEntries() const { return crossEntries_; }

private:
  Mat matrix_;
  std::vector<int> isMember_; ///< of the own unknowns, and then of the foreign columns
  bool isThin_ = false;
  double blockEntries_ = 0;
  Halo unknowns_;
  GlobalRows part_;
  std::vector<bool> isKept_;
  EntryList crossEntries_;
};

} // namespace splitkit::direct
