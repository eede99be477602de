// Asking for memory before a loop needs it.
#pragma once

#include <cstddef>
#include <cstdint>

namespace splitkit::kernels {

/// Asks for the cache lines of `count` items, `distance` items away. The address need not be valid.
template <int count, class T>
[[gnu::always_inline]] inline void prefetchItems(const T *items, std::ptrdiff_t distance) {
  constexpr std::size_t cacheLine = 64;
  const auto ahead = reinterpret_cast<std::uintptr_t>(items) + distance * sizeof(T);
  for (std::size_t byte = 0; byte < count * sizeof(T); byte += cacheLine)
    __builtin_prefetch(reinterpret_cast<const void *>(ahead + byte));
}

} // namespace splitkit::kernels
