// The Matrix Market exchange format of Boisvert, Pozo and Remington (1996).
#include "tool/files/banner.hpp"
#include "tool/files/entry_source.hpp"
#include "tool/files/fields.hpp"

#include <cinttypes>

namespace splitkit::tool {

namespace {

class MatrixMarketSource : public EntrySource {
public:
  MatrixMarketSource(const std::string &path, std::int64_t bareLength)
      : reader_(path), fields_(reader_), banner_(readBanner(reader_, bareLength > 0)) {
    if (banner_.missing) {
      promised_ = static_cast<double>(bareLength);
      shape_ = {bareLength, 1, promised_};
      layout_ = banner_.numbersPerValue == 2 ? "two numbers, as on the first line" : "one number on each line";
      return;
    }
    readSizeLine();
    checkFileCanHoldEntries();
    nextRow_ = firstStoredRow(0);
  }

  bool appendNext(std::vector<FileEntry> &entries) override {
    if (!advanceToEntry()) return false;
    FileEntry entry{0, 0, value(), reader_.lineNumber(), false};
    if (banner_.coordinate) {
      entry.row = index(0, "row index", shape_.rows);
      if (!banner_.vector) entry.column = index(1, "column index", shape_.columns);
    } else {
      takeArrayPosition(entry);
      if (entry.value == PetscScalar(0)) return true;
    }
    entries.push_back(entry);
    if (banner_.symmetry == Symmetry::general) return true;
    if (entry.row == entry.column)
      checkDiagonal(entry.value);
    else
      entries.push_back({entry.column, entry.row, mirrorOf(entry.value), entry.line, true});
    return true;
  }

private:
  std::size_t dimensions() const { return banner_.vector ? 1 : 2; }
  std::size_t indexFields() const { return banner_.coordinate ? dimensions() : 0; }
  std::size_t entryFields() const { return indexFields() + banner_.numbersPerValue; }

  void readSizeLine() {
    if (!fields_.advance()) reader_.fail("the file ends before its size line; it is truncated");
    const std::string meaning = std::string("a size line \"rows") + (banner_.vector ? "" : " columns") +
                                (banner_.coordinate ? " entries\"" : "\"");
    fields_.expect(dimensions() + (banner_.coordinate ? 1 : 0), meaning.c_str());
    shape_.line = reader_.lineNumber();
    shape_.rows = fields_.integer(0, "number of rows");
    shape_.columns = banner_.vector ? 1 : fields_.integer(1, "number of columns");
    if (shape_.rows < 1 || shape_.columns < 1) reader_.fail("the numbers of rows and columns must be positive");
    const bool general = banner_.symmetry == Symmetry::general;
    if (!general && shape_.rows != shape_.columns)
      reader_.fail("the matrix is not square, so the banner's symmetry must be \"general\"");

    const auto rows = static_cast<double>(shape_.rows);
    if (banner_.coordinate)
      promised_ = static_cast<double>(fields_.integer(dimensions(), "number of entries"));
    else if (general)
      promised_ = rows * static_cast<double>(shape_.columns);
    else
      promised_ = rows * (rows + (banner_.symmetry == Symmetry::skew ? -1 : 1)) / 2;
    if (promised_ < 0) reader_.fail("the number of entries is negative");
    shape_.mostEntries = general ? promised_ : 2 * promised_;

    if (banner_.coordinate) layout_ = banner_.vector ? "row " : "row column ";
    layout_ += banner_.numbersPerValue == 2 ? "real imaginary " : banner_.numbersPerValue == 1 ? "value " : "";
    layout_.back() = '"';
    layout_.insert(0, "an entry \"");
  }

  /// Every number takes a character and a separator.
  void checkFileCanHoldEntries() const {
    const double room = reader_.mostCharacters() / (2.0 * static_cast<double>(entryFields()));
    if (promised_ > room)
      reader_.fail(format("the header promises %.0f entries, but a file of this size holds at most %.0f; it is "
                          "truncated, or the header is wrong",
                          promised_, room));
  }

  bool advanceToEntry() {
    const bool found = banner_.missing && seen_ == 0 ? fields_.readLine() : fields_.advance();
    const bool expected = static_cast<double>(seen_) < promised_;
    if (banner_.missing && found != expected)
      reader_.fail(format("the column has %s %" PRId64 " numbers, but the matrix needs one vector of length %.0f",
                          found ? "more than" : "only", seen_, promised_));
    if (expected && !found)
      reader_.fail(format("the file is truncated: it ends after %" PRId64 " of the %.0f entries that line %" PRId64
                          " promises",
                          seen_, promised_, shape_.line));
    if (found && !expected)
      reader_.fail(format("more entries than the %.0f that line %" PRId64 " promises; correct that line", promised_,
                          shape_.line));
    if (found) fields_.expect(entryFields(), layout_.c_str());
    seen_ += found ? 1 : 0;
    return found;
  }

  PetscInt index(std::size_t field, const char *meaning, std::int64_t count) const {
    const std::int64_t index = fields_.integer(field, meaning);
    if (index == 0) reader_.fail(format("the %s is 0, but Matrix Market counts from 1; add 1 to all indices", meaning));
    if (index < 0 || index > count)
      reader_.fail(format("the %s %" PRId64 " is out of the range 1 to %" PRId64 " that line %" PRId64 " gives",
                          meaning, index, count, shape_.line));
    return static_cast<PetscInt>(index - 1);
  }

  PetscScalar value() const {
    if (banner_.numbersPerValue == 0) return 1;
    const double real = fields_.real(indexFields());
    return scalarFrom(real, banner_.numbersPerValue == 2 ? fields_.real(indexFields() + 1) : 0);
  }

  /// An array goes down its columns, and keeps only the lower triangle under a symmetry.
  std::int64_t firstStoredRow(std::int64_t column) const {
    if (banner_.symmetry == Symmetry::general) return 0;
    return banner_.symmetry == Symmetry::skew ? column + 1 : column;
  }

  void takeArrayPosition(FileEntry &entry) {
    entry.row = static_cast<PetscInt>(nextRow_);
    entry.column = static_cast<PetscInt>(nextColumn_);
    if (++nextRow_ == shape_.rows) nextRow_ = firstStoredRow(++nextColumn_);
  }

  PetscScalar mirrorOf(PetscScalar value) const {
    if (banner_.symmetry == Symmetry::skew) return -value;
    return banner_.symmetry == Symmetry::hermitian ? PetscConj(value) : value;
  }

  void checkDiagonal(PetscScalar value) const {
    if (PetscAbsScalar(value - mirrorOf(value)) <= PETSC_SMALL * PetscAbsScalar(value)) return;
    reader_.fail(banner_.symmetry == Symmetry::skew ? "a skew-symmetric matrix must have a zero diagonal"
                                                    : "a Hermitian matrix must have a real diagonal");
  }

  LineReader reader_;
  Fields fields_;
  Banner banner_;
  std::string layout_;  ///< of an entry, in words
  double promised_ = 0; ///< floating, since rows × columns may overflow any integer
  std::int64_t seen_ = 0, nextRow_ = 0, nextColumn_ = 0;
};

} // namespace

std::unique_ptr<EntrySource> openMatrixMarket(const std::string &path, std::int64_t bareLength) {
  return std::make_unique<MatrixMarketSource>(path, bareLength);
}

} // namespace splitkit::tool
