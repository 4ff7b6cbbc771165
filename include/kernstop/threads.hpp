#pragma once

// The library keeps its own threads. It may be called from several threads at once, and in the
// child of a fork.

#include "kernstop/communicator.hpp"
#include "kernstop/export.hpp"

namespace kernstop {

/// The threads that a call uses unless told otherwise: `OMP_NUM_THREADS` if that is set, or else
/// the cores that this process may use, within its CPU quota. It follows `omp_set_num_threads` and
/// `OMP_THREAD_LIMIT`, and is 1 inside an OpenMP parallel region.
KERNSTOP_API int default_threads();

/// The same, when cores and quotas are divided among the processes of one machine, which all make
/// this call together. A core that several of them may use counts as a fraction for each.
KERNSTOP_API int default_threads(Communicator& same_machine);

}  // namespace kernstop
