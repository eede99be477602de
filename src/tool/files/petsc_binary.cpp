// PETSc's binary format. MatLoad() trusts the indices in a file, and cannot tell complex data or 64-bit indices from
// those of its own build; this reader checks the first and recognises the others.
#include "tool/files/entry_source.hpp"
#include "tool/files/file_error.hpp"

#include <petscbag.h>

#include <algorithm>
#include <cinttypes>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <set>

namespace splitkit::tool {

namespace {

constexpr std::int64_t singleBytes = 4, doubleBytes = 8, denseMark = -1;

float floatFrom(std::uint32_t bits) {
  float value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

double doubleFrom(std::uint64_t bits) {
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

/// A place in a file of big-endian numbers.
class Cursor {
public:
  explicit Cursor(const std::string &path) : path_(path), stream_(path, std::ios::binary) {}
  bool isOpen() const { return stream_.is_open(); }
  void moveTo(std::int64_t offset) { stream_.seekg(offset); }

  std::int64_t integer(std::int64_t bytes) {
    unsigned char data[8];
    if (!stream_.read(reinterpret_cast<char *>(data), bytes)) throw FileError(path_, 0, "the file is truncated");
    std::uint64_t bits = data[0] < 0x80 ? 0 : ~std::uint64_t{0};
    for (std::int64_t i = 0; i < bytes; ++i) bits = bits << 8 | data[i];
    return static_cast<std::int64_t>(bits);
  }

  double real(std::int64_t bytes) {
    const std::int64_t bits = integer(bytes);
    return bytes == singleBytes ? floatFrom(static_cast<std::uint32_t>(bits)) : doubleFrom(bits);
  }

private:
  std::string path_;
  std::ifstream stream_;
};

/// All of PETSc's objects have identifiers in this range.
bool isClassId(std::int64_t number) { return number >= 1211200 && number < 1211300; }

template <class Real>
bool hasFewDigits(Real number, int digits) {
  return static_cast<Real>(std::strtod(format("%.*g", digits, number).c_str(), nullptr)) == number;
}

/// Complex numbers in single precision are as long as real ones in double. The second half of a double is zero, noise,
/// or the end of a short decimal. An imaginary part is of about the size of the real one, and often a round number.
bool holdsPairsOfFloats(Cursor &values, std::int64_t count) {
  constexpr std::int64_t sample = 4096;
  std::set<std::uint32_t> seen;
  std::size_t plausible = 0, evidence = 0;
  for (std::int64_t k = 0; k < std::min(count, sample); ++k) {
    const auto bits = static_cast<std::uint64_t>(values.integer(doubleBytes));
    const auto first = static_cast<std::uint32_t>(bits >> 32), second = static_cast<std::uint32_t>(bits);
    // A double that was once a float has three bits in its second half.
    if ((second & 0x1fffffff) == 0 || !seen.insert(second).second) continue;
    const int apart = static_cast<int>(first >> 23 & 0xff) - static_cast<int>(second >> 23 & 0xff);
    if (first << 1 != 0 && std::abs(apart) > 13) continue;
    const bool bothAreRound = ((first | second) & 0xfff) == 0;
    if (!bothAreRound && hasFewDigits(doubleFrom(bits), 12)) continue;
    ++plausible;
    evidence += bothAreRound || hasFewDigits(floatFrom(second), 3) ? 6 : 1;
  }
  return evidence >= 6 && 10 * plausible >= 8 * seen.size();
}

/// From the companion file in which PETSc notes options for loading.
std::int64_t blockSizeInInfoFile(const std::string &path) {
  const std::string name = "matload_block_size";
  std::error_code error;
  if (!std::filesystem::is_regular_file(path + ".info", error)) return 1;
  std::ifstream info(path + ".info");
  for (std::string word; info >> word;) {
    if (word.size() <= name.size() || word.compare(word.size() - name.size(), name.size(), name) != 0) continue;
    std::int64_t size = 0;
    if (!(info >> size) || size < 1) throw FileError(path + ".info", 0, "the block size must be a positive integer");
    return size;
  }
  return 1;
}

class PetscBinarySource : public EntrySource {
public:
  PetscBinarySource(const std::string &path, FileObject object, std::int64_t fileBytes, std::int64_t indexBytes,
                    std::optional<bool> symmetric)
      : path_(path), fileBytes_(fileBytes), indexBytes_(indexBytes), lengths_(path), columns_(path), values_(path) {
    for (std::int64_t offset = 0; readHeader(offset) != object;) {
      offset = end_;
      if (offset == fileBytes_) fail(object == FileObject::matrix ? "holds no matrix" : "holds no vector");
    }
    if (complex_ && !PetscDefined(USE_COMPLEX)) fail(complexDataRemedy);
    if (object != FileObject::matrix) return;
    shape_.blockSize = blockSizeInInfoFile(path);
    if (!dense_ && symmetric != false) mirroredBlock_ = blockOfUpperTriangle();
    if (mirroredBlock_ > 0 && !symmetric)
      fail("the file holds only an upper triangle, as PETSc writes a symmetric matrix of type SBAIJ. Give -mat_type "
           "sbaij to mirror it, or -mat_type aij if the matrix is triangular");
    if (mirroredBlock_ > 0) shape_.mostEntries *= 2;
  }

  bool appendNext(std::vector<FileEntry> &entries) override {
    while (leftInRow_ == 0) {
      if (row_ + 1 == shape_.rows) {
        if (unread_ > 0) fail("the row lengths add up to less than the number of entries; the file is damaged");
        return false;
      }
      ++row_;
      leftInRow_ = dense_ ? shape_.columns : lengths_.integer(indexBytes_);
      if (leftInRow_ < 0 || leftInRow_ > unread_) failInRow("has an impossible length");
    }
    const std::int64_t column = dense_ ? shape_.columns - leftInRow_ : columns_.integer(indexBytes_);
    if (column < 0 || column >= shape_.columns) failInRow("has a column index out of range");
    const double real = values_.real(realBytes_), imaginary = complex_ ? values_.real(realBytes_) : 0;
    if (!std::isfinite(real) || !std::isfinite(imaginary)) failInRow("holds NaN or an infinite value");
    --leftInRow_;
    --unread_;
    if (!dense_ || real != 0 || imaginary != 0)
      entries.push_back(
          {static_cast<PetscInt>(row_), static_cast<PetscInt>(column), scalarFrom(real, imaginary), 0, false});
    if (mirroredBlock_ > 0 && column / mirroredBlock_ > row_ / mirroredBlock_)
      entries.push_back({entries.back().column, entries.back().row, entries.back().value, 0, true});
    return true;
  }

private:
  [[noreturn]] void fail(const std::string &cause) const { throw FileError(path_, 0, cause); }
  [[noreturn]] void failInRow(const char *cause) const { fail(format("row %" PRId64 " (from 0) %s", row_, cause)); }

  /// A matrix is a header, row lengths, columns and values. A dense matrix or a vector has only header and values.
  /// Of any other object it finds only the end.
  std::optional<FileObject> readHeader(std::int64_t offset) {
    lengths_.moveTo(offset);
    const std::int64_t classId = lengths_.integer(indexBytes_);
    const bool matrix = classId == MAT_FILE_CLASSID;
    if (!matrix && classId != VEC_FILE_CLASSID) {
      end_ = endOfOtherObject(classId, offset + indexBytes_);
      return std::nullopt;
    }
    shape_.rows = lengths_.integer(indexBytes_);
    shape_.columns = matrix ? lengths_.integer(indexBytes_) : 1;
    const std::int64_t stored = matrix ? lengths_.integer(indexBytes_) : denseMark;
    if (shape_.rows < 1 || shape_.columns < 1 || stored < denseMark) fail("the header's sizes must be positive");
    dense_ = stored == denseMark;
    shape_.mostEntries = dense_ ? static_cast<double>(shape_.rows) * shape_.columns : static_cast<double>(stored);
    if (shape_.mostEntries * singleBytes > static_cast<double>(fileBytes_) || shape_.rows > fileBytes_)
      fail("the header promises more than a file of this size holds; it is truncated, or the header is wrong");

    unread_ = static_cast<std::int64_t>(shape_.mostEntries);
    lengthsAt_ = offset + 4 * indexBytes_;
    const std::int64_t columnsAt = offset + (matrix ? 4 : 2) * indexBytes_ + (dense_ ? 0 : shape_.rows * indexBytes_);
    const std::int64_t valuesAt = columnsAt + (dense_ ? 0 : unread_ * indexBytes_);
    findKindOfValues(valuesAt);
    columns_.moveTo(columnsAt);
    values_.moveTo(valuesAt);
    return matrix ? FileObject::matrix : FileObject::vector;
  }

  std::int64_t endOfOtherObject(std::int64_t classId, std::int64_t offset) {
    if (classId == IS_FILE_CLASSID) {
      const std::int64_t count = lengths_.integer(indexBytes_);
      if (count < 0 || count > fileBytes_ || !objectEndsAt(offset + (count + 1) * indexBytes_))
        fail("an index set does not have the length that its header gives; the file is damaged");
      return offset + (count + 1) * indexBytes_;
    }
    // These hold matrices and vectors of their own, such as coordinates, which would pass for the system's.
    if (classId != PETSC_BAG_FILE_CLASSID && classId != REAL_FILE_CLASSID)
      fail("holds a DM or a solver before the data that are needed: write the matrix and the vector first");
    // Parameters are short, and their length depends on the build that wrote them.
    while (offset < fileBytes_ && !objectEndsAt(offset)) ++offset;
    return offset;
  }

  /// Only the place where the values end tells of what kind they are.
  void findKindOfValues(std::int64_t valuesAt) {
    std::int64_t bytes = singleBytes;
    while (!objectEndsAt(valuesAt + unread_ * bytes)) {
      bytes *= 2;
      if (bytes > 2 * doubleBytes) fail("the file is truncated, or its values are not of single or double precision");
    }
    end_ = valuesAt + unread_ * bytes;
    values_.moveTo(valuesAt);
    complex_ = bytes == doubleBytes ? holdsPairsOfFloats(values_, unread_) : bytes > doubleBytes;
    realBytes_ = complex_ ? bytes / 2 : bytes;
  }

  /// The size of the diagonal blocks if there are entries to the right of them and none to the left, else zero.
  std::int64_t blockOfUpperTriangle() const {
    Cursor lengths(path_), columns(path_);
    lengths.moveTo(lengthsAt_);
    columns.moveTo(lengthsAt_ + shape_.rows * indexBytes_);
    std::int64_t block = 0, left = unread_, reach = 0; // the rows of the first block are those that start in column 0
    bool offDiagonal = false;
    for (std::int64_t row = 0; row < shape_.rows; ++row) {
      std::int64_t length = lengths.integer(indexBytes_), first = row, last = 0;
      if (length < 0 || length > left) return 0;
      for (left -= length; length > 0; --length) {
        const std::int64_t column = columns.integer(indexBytes_);
        if (column < 0 || column >= shape_.columns) return 0;
        first = std::min(first, column);
        last = std::max(last, column);
      }
      if (first == 0 && block == row) {
        ++block;
        reach = std::max(reach, last);
        continue;
      }
      if (block == 0 || first < row / block * block) return 0;
      offDiagonal = offDiagonal || last / block > row / block;
    }
    return (offDiagonal || reach >= block) && shape_.rows % block == 0 ? block : 0;
  }

  bool objectEndsAt(std::int64_t offset) {
    if (offset + indexBytes_ > fileBytes_) return offset == fileBytes_;
    values_.moveTo(offset);
    return isClassId(values_.integer(indexBytes_));
  }

  std::string path_;
  std::int64_t fileBytes_, indexBytes_;
  Cursor lengths_, columns_, values_;
  bool dense_ = false, complex_ = false;
  std::int64_t realBytes_ = doubleBytes, mirroredBlock_ = 0;
  std::int64_t lengthsAt_ = 0, end_ = 0, row_ = -1, leftInRow_ = 0, unread_ = 0;
};

} // namespace

std::unique_ptr<EntrySource> openPetscBinary(const std::string &path, FileObject object,
                                             std::optional<bool> symmetric) {
  // A pipe has no size, and is left unopened: it could not be read again as text.
  std::error_code error;
  const auto fileBytes = static_cast<std::int64_t>(std::filesystem::file_size(path, error));
  if (error || fileBytes < 8) return nullptr;
  Cursor start(path);
  if (!start.isOpen()) return nullptr;
  for (const std::int64_t indexBytes : {4, 8}) {
    start.moveTo(0);
    if (isClassId(start.integer(indexBytes)))
      return std::make_unique<PetscBinarySource>(path, object, fileBytes, indexBytes, symmetric);
  }
  return nullptr;
}

} // namespace splitkit::tool
