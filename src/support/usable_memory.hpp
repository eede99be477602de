// How much more memory a program may fill, under the limits of machines, containers and processes.
#pragma once

#include <mpi.h>

namespace splitkit {

/// The bytes that are free for this rank, if the ranks of a machine divide them in proportion to what each wants.
/// Those of the job that lie outside the communicator keep an equal share each. Collective.
double shareOfUsableMemory(MPI_Comm comm, double wanted);

/// The bytes that are free for the ranks between them, and for a library that calls the BLAS. Collective.
double usableMemory(MPI_Comm comm);

} // namespace splitkit
