// A matrix file as a stream of entries, whatever its format.
#pragma once

#include "support/vectors.hpp"

#include <cstdint>
#include <memory>
#include <vector>

namespace splitkit::tool {

struct FileEntry {
  PetscInt row, column; ///< from 0
  PetscScalar value;
  std::int64_t line : 63; ///< 0 in a binary file
  bool mirrored : 1;      ///< implied by symmetry
};

struct FileShape {
  std::int64_t rows = 0, columns = 0;
  double mostEntries = 0; ///< mirrored ones included
  std::int64_t line = 0;  ///< where the file says so
  std::int64_t blockSize = 1;
};

/// Reads the header when made, and throws FileError at anything wrong.
class EntrySource {
public:
  virtual ~EntrySource() = default;
  const FileShape &shape() const { return shape_; }

  /// Appends what the next entry of the file stands for; false if none is left. The shape must fit PetscInt.
  virtual bool appendNext(std::vector<FileEntry> &entries) = 0;

protected:
  FileShape shape_;
};

enum class FileObject { matrix, vector };

/// With a length, a file that has no banner is taken as a column of that many numbers.
std::unique_ptr<EntrySource> openMatrixMarket(const std::string &path, std::int64_t bareLength = 0);

/// The first such object in a PETSc binary file; null for any other kind of file. The format does not tell an upper
/// triangular matrix from the half of a symmetric one that SBAIJ writes, so such a file needs `symmetric`.
std::unique_ptr<EntrySource> openPetscBinary(const std::string &path, FileObject object,
                                             std::optional<bool> symmetric = {});

constexpr const char *complexDataRemedy =
    "the data are complex, but this splitkit is built for real numbers. Build it against a PETSc configured with "
    "--with-scalar-type=complex (on Debian, libpetsc-complex-dev), or save the real form [Re -Im; Im Re]";

} // namespace splitkit::tool
