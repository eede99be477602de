#include "tool/files/write.hpp"

#include "support/matrices.hpp"
#include "support/vectors.hpp"
#include "tool/files/file_error.hpp"
#include "tool/files/output_file.hpp"

#include <filesystem>

namespace splitkit::tool {

namespace {

namespace fs = std::filesystem;

constexpr std::size_t charactersPerMessage = 1 << 20;
constexpr const char *scalarField = PetscDefined(USE_COMPLEX) ? "complex" : "real";

/// A communicator on which no other messages travel.
class PrivateComm {
public:
  explicit PrivateComm(MPI_Comm comm) { SkCallMPI(MPI_Comm_dup(comm, &comm_)); }
  ~PrivateComm() { MPI_Comm_free(&comm_); }
  PrivateComm(const PrivateComm &) = delete;
  PrivateComm &operator=(const PrivateComm &) = delete;
  operator MPI_Comm() const { return comm_; }

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
};

/// Copies a rank's messages into the file, up to an empty one.
void receiveText(MPI_Comm comm, int rank, OutputFile &file) {
  std::string text;
  do {
    MPI_Status status;
    int length = 0;
    SkCallMPI(MPI_Probe(rank, 0, comm, &status));
    SkCallMPI(MPI_Get_count(&status, MPI_CHAR, &length));
    text.resize(length);
    SkCallMPI(MPI_Recv(text.data(), length, MPI_CHAR, rank, 0, comm, MPI_STATUS_IGNORE));
    file.write(text);
  } while (!text.empty());
}

std::string valueLine(PetscScalar value) {
  const double real = PetscRealPart(value), imaginary = PetscImaginaryPart(value);
  return PetscDefined(USE_COMPLEX) ? format("%.17g %.17g\n", real, imaginary) : format("%.17g\n", real);
}

} // namespace

bool isSameFile(const std::string &first, const std::string &second) {
  std::error_code error;
  if (fs::equivalent(first, second, error)) return true;
  const auto resolved = [&](const std::string &path) { return fs::weakly_canonical(fs::absolute(path, error), error); };
  return !resolved(first).empty() && resolved(first) == resolved(second);
}

void checkOutput(MPI_Comm comm, const std::string &path, const std::vector<std::string> &inputs) {
  onFirstRank(comm, [&] {
    for (const std::string &input : inputs)
      if (isSameFile(path, input))
        throw FileError(path, 0, "writing it would overwrite " + input + "; choose another name for the output");
    // Opening a pipe for a trial would end its reader's input.
    if (std::error_code error; !fs::is_fifo(path, error)) const OutputFile trial(path);
  });
}

void writeText(MPI_Comm comm, const std::string &path, const std::string &header, PetscInt items,
               const std::function<void(PetscInt, std::string &)> &appendItem) {
  const PrivateComm channel(comm);
  std::optional<OutputFile> file;
  onFirstRank(comm, [&] { file.emplace(path).write(header); });
  const auto deliver = [&](const std::string &text) {
    if (file)
      file->write(text);
    else
      SkCallMPI(MPI_Ssend(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, 0, channel));
  };
  std::string text;
  for (PetscInt item = 0; item < items; ++item) {
    appendItem(item, text);
    if (text.size() >= charactersPerMessage) deliver(std::exchange(text, ""));
  }
  if (!text.empty()) deliver(text);
  deliver("");
  onFirstRank(comm, [&] {
    for (int rank = 1; rank < rankCount(comm); ++rank) receiveText(channel, rank, *file);
    file->commit();
  });
}

void writeVector(Vec vector, const std::string &path) {
  const ReadEntries entries(vector);
  writeText(
      commOf(vector), path,
      format("%%%%MatrixMarket matrix array %s general\n%" PetscInt_FMT " 1\n", scalarField, query(VecGetSize, vector)),
      entries.size(), [&](PetscInt i, std::string &text) { text += valueLine(entries[i]); });
}

void writeMatrix(Mat matrix, const std::string &path) {
  PetscInt rows = 0, columns = 0, first = 0, end = 0;
  SkCall(MatGetSize(matrix, &rows, &columns));
  SkCall(MatGetOwnershipRange(matrix, &first, &end));
  const std::string header =
      format("%%%%MatrixMarket matrix coordinate %s general\n%" PetscInt_FMT " %" PetscInt_FMT " %.0f\n", scalarField,
             rows, columns, storedEntriesOf(matrix));
  writeText(commOf(matrix), path, header, end - first, [&](PetscInt i, std::string &text) {
    const MatrixRow row(matrix, first + i);
    for (PetscInt k = 0; k < row.count; ++k)
      text += std::to_string(first + i + 1) + ' ' + std::to_string(row.columns[k] + 1) + ' ' + valueLine(row.values[k]);
  });
}

} // namespace splitkit::tool
