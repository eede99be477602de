// Trouble with a file is met by the one rank that handles the file, and raised by all.
#pragma once

#include "support/collective.hpp"

namespace splitkit::tool {

/// "path:line: cause", or "path: cause" for line 0.
inline std::string located(const std::string &path, std::int64_t line, const std::string &cause) {
  return path + (line > 0 ? ":" + std::to_string(line) : "") + ": " + cause;
}

class FileError : public std::runtime_error {
public:
  FileError(const std::string &path, std::int64_t line, const std::string &cause)
      : std::runtime_error(located(path, line, cause)) {}
};

/// Runs the action, and raises the first FileError of any rank as a PETSc error on every rank. Collective.
template <class Action>
void sharingFileErrors(MPI_Comm comm, Action &&action) {
  std::optional<std::string> message;
  try {
    action();
  } catch (const FileError &error) {
    message = error.what();
  }
  message = firstMessage(comm, message);
  if (message) SkRaise(comm, PETSC_ERR_FILE_UNEXPECTED, "%s", message->c_str());
}

/// The same, with only rank 0 acting.
template <class Action>
void onFirstRank(MPI_Comm comm, Action &&action) {
  sharingFileErrors(comm, [&] {
    if (rankIn(comm) == 0) action();
  });
}

} // namespace splitkit::tool
