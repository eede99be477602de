#include "tool/files/output_file.hpp"

#include "tool/files/file_error.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <utility>

namespace splitkit::tool {

namespace {

bool isStandardOutput(const struct stat &file) {
  struct stat output{};
  return fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == file.st_dev && output.st_ino == file.st_ino;
}

} // namespace

OutputFile::OutputFile(const std::string &path) : path_(path) {
  struct stat existing{};
  const bool exists = stat(path.c_str(), &existing) == 0;
  if (exists && access(path.c_str(), W_OK) != 0) fail(errno);
  if (exists && isStandardOutput(existing)) {
    std::fflush(stdout);
    descriptor_ = dup(STDOUT_FILENO);
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = open(path.c_str(), O_WRONLY);
  } else {
    descriptor_ = createBesideTarget();
    if (exists && descriptor_ >= 0) fchmod(descriptor_, existing.st_mode & 0777);
  }
  if (descriptor_ < 0) fail(errno);
  file_ = gzdopen(dup(descriptor_), std::filesystem::path(path).extension() == ".gz" ? "wb" : "wT");
  if (!file_) writeError_ = EMFILE;
}

OutputFile::~OutputFile() {
  if (file_) gzclose(file_);
  close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::fail(int errorNumber) const {
  throw FileError(path_, 0, std::string("cannot be written: ") + std::strerror(errorNumber));
}

int OutputFile::createBesideTarget() {
  // The file that a link points to is replaced, rather than the link.
  std::error_code error;
  const std::filesystem::path target = std::filesystem::weakly_canonical(path_, error);
  if (error) fail(error.value());
  target_ = target;
  for (int attempt = 0;; ++attempt) {
    const std::string name = target.parent_path() / format(".splitkit-%d-%d", static_cast<int>(getpid()), attempt);
    const int descriptor = open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL, 0666);
    if (descriptor >= 0) temporary_ = name;
    if (descriptor >= 0 || errno != EEXIST) return descriptor;
  }
}

void OutputFile::write(std::string_view text) {
  if (writeError_ == 0 && gzfwrite(text.data(), 1, text.size(), file_) != text.size())
    writeError_ = errno ? errno : EIO;
}

void OutputFile::commit() {
  if (writeError_ != 0) fail(writeError_);
  if (gzclose(std::exchange(file_, nullptr)) != Z_OK) fail(errno);
  if (temporary_.empty()) return;
  if (fsync(descriptor_) != 0 || std::rename(temporary_.c_str(), target_.c_str()) != 0) fail(errno);
  temporary_.clear();
}

} // namespace splitkit::tool
