#include "app/cli/memory.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

#include "dialects/engines.hpp"

namespace ts {

void tune_memory() {
#ifdef __GLIBC__
  // All threads share one heap, which keeps what is freed. Its first part is in huge pages where
  // the kernel has them, which saves a few thousand page faults.
  constexpr int kFirstPart = 16 << 20;
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 2 * kFirstPart);
  mallopt(M_TRIM_THRESHOLD, 2 * kFirstPart);
  if (void* part = std::aligned_alloc(sysconf(_SC_PAGESIZE), kFirstPart)) {
    madvise(part, kFirstPart, MADV_HUGEPAGE);
    std::free(part);
  }
#endif
  stop_memory_statistics();
}

}  // namespace ts
