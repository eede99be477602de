#include "support/usable_memory.hpp"

#include "support/collective.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>

#if defined(__GLIBC__)
#include <malloc.h>
#endif

namespace splitkit {

namespace {

constexpr double noLimit = std::numeric_limits<double>::infinity(), kibibyte = 1024;

/// The number that follows a word in a file, or that the file starts with if there is no word.
std::optional<double> numberIn(const std::string &path, const std::string &word = {}) {
  std::ifstream file(path);
  for (std::string read; read != word && file >> read;) continue;
  double number = 0;
  return file >> number ? std::optional(number) : std::nullopt;
}

/// The least that this process's control group or any above it has left. Cached files give way, so they count as free.
double freeInControlGroups() {
  double least = noLimit;
  std::ifstream groups("/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const bool isUnified = line.rfind("0::", 0) == 0;
    if (!isUnified && line.find(":memory:") == std::string::npos) continue;
    const std::string root = isUnified ? "/sys/fs/cgroup" : "/sys/fs/cgroup/memory";
    for (std::string folder = root + line.substr(line.find(':', line.find(':') + 1) + 1); folder.size() >= root.size();
         folder.resize(folder.rfind('/'))) {
      const auto limit = numberIn(folder + (isUnified ? "/memory.max" : "/memory.limit_in_bytes"));
      if (!limit) continue;
      double used = numberIn(folder + (isUnified ? "/memory.current" : "/memory.usage_in_bytes")).value_or(0);
      for (const std::string cached : {"inactive_file", "active_file"})
        used -= numberIn(folder + "/memory.stat", isUnified ? cached : "total_" + cached).value_or(0);
      least = std::min(least, *limit - used);
    }
  }
  return least;
}

double freeOnMachine() {
  const auto available = numberIn("/proc/meminfo", "MemAvailable:");
  const double installed = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return std::min(available ? kibibyte * *available : installed, freeInControlGroups());
}

/// What the process has freed, and its allocator has kept.
double freeInHeap() {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  return static_cast<double>(mallinfo2().fordblks);
#else
  return 0;
#endif
}

double freeInProcess() {
  double least = noLimit;
  for (const auto &[resource, used] : {std::pair{RLIMIT_AS, "VmSize:"}, std::pair{RLIMIT_DATA, "VmData:"}})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      least = std::min(least, static_cast<double>(limit.rlim_cur) + freeInHeap() -
                                  kibibyte * numberIn("/proc/self/status", used).value_or(0));
  return least;
}

/// How many processes of the job run on this machine, as its launcher tells. MPI would need all of them to ask.
double processesOnMachine() {
  for (const char *name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE",
                           "PMI_LOCAL_SIZE", "PALS_LOCAL_SIZE", "SLURM_STEP_TASKS_PER_NODE"})
    if (const char *value = std::getenv(name))
      return std::clamp<double>(std::strtod(value, nullptr), 1, rankCount(MPI_COMM_WORLD));
  return 1;
}

std::array<double, 2> sumsOnMachine(MPI_Comm comm, std::array<double, 2> values) {
  if (rankCount(comm) == 1) return values;
  MPI_Comm machine = MPI_COMM_NULL;
  SkCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
  values = reduced(machine, MPI_SUM, values);
  SkCallMPI(MPI_Comm_free(&machine));
  return values;
}

/// `unfilled` bytes count only against the limits of the process.
double shareBeside(MPI_Comm comm, double wanted, double unfilled) {
  wanted = std::max(wanted, 1.0);
  const auto [wantedByAll, ranks] = sumsOnMachine(comm, {wanted, 1});
  // The ranks outside the communicator may be solving systems of their own.
  const double share = wanted / wantedByAll * std::min(ranks / processesOnMachine(), 1.0);
  return std::max(std::min(share * freeOnMachine(), freeInProcess() - unfilled), 0.0);
}

} // namespace

double shareOfUsableMemory(MPI_Comm comm, double wanted) { return shareBeside(comm, wanted, 0); }

double usableMemory(MPI_Comm comm) {
  // OpenBLAS maps this at its first product of matrices, and if it cannot, tries again for ever.
  constexpr double workspaceOfBlas = 129 * kibibyte * kibibyte;
  return reduced(comm, MPI_SUM, shareBeside(comm, 1, workspaceOfBlas));
}

} // namespace splitkit
