// How much more memory a program may fill, under the limits of machines, containers and processes.
#pragma once

#include <mpi.h>

namespace splitkit {

/// The bytes that are free for this rank, if the ranks of a machine divide them in proportion to what each wants.
/// Collective.
double shareOfUsableMemory(MPI_Comm comm, double wanted);

/// The bytes that are free for the ranks between them. Collective.
double usableMemory(MPI_Comm comm);

} // namespace splitkit
