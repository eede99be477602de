// An array in which equal runs are stored once.
#pragma once

#include "kernels/buffer.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace splitkit::kernels {

/// With constant coefficients the slices of a matrix repeat, and sharing them keeps the whole matrix in the cache.
template <class T>
class SharedPool {
public:
  /// Starts anew in the memory of `storage`. Reserving is free: pages that are never written are never mapped.
  void start(std::size_t expectedItems, Buffer<T> storage) {
    items_ = std::move(storage);
    items_.clear();
    items_.reserve(expectedItems);
    recent_.clear();
  }

  /// Where a copy of the run starts.
  std::size_t add(const T *run, std::size_t count) {
    if (count == 0) return 0;
    if (recent_.empty()) recent_.resize(std::size_t{1} << tableBits);
    const std::uint64_t hash = hashOf(run, count * sizeof(T));
    const auto tag = static_cast<std::uint16_t>(hash >> 32);
    Seen &seen = recent_[hash >> (64 - tableBits)];
    const std::size_t start = seen.start;
    if (seen.tag == tag && start + count <= items_.size() && std::memcmp(&items_[start], run, count * sizeof(T)) == 0)
      return start;
    seen = {items_.size(), tag};
    items_.resize(items_.size() + count);
    std::memcpy(&items_[seen.start], run, count * sizeof(T));
    for (std::size_t next = items_.size(), end = std::min(next + count, items_.capacity()); next < end;
         next += 64 / sizeof(T))
      __builtin_prefetch(items_.data() + next, 1);
    return seen.start;
  }

  std::size_t size() const { return items_.size(); }
  const T *at(std::size_t start) const { return items_.data() + start; }

  /// Gives back spare memory. Later runs are not shared with those before.
  void trim() {
    recent_ = std::vector<Seen>();
    if (items_.size() < items_.capacity() / 4) items_.shrink_to_fit();
  }

  Buffer<T> take() {
    trim();
    return std::move(items_);
  }

private:
  /// A collision only forgets a run, so the table can stay small enough for the cache.
  static constexpr int tableBits = 13;

  /// More bits of the hash spare most comparisons, each of which would wait for memory.
  struct Seen {
    std::uint64_t start : 48, tag : 16;
  };

  static std::uint64_t hashOf(const void *data, std::size_t bytes) {
    std::uint64_t sum = bytes, sumOfSums = 0;
    for (std::size_t at = 0; at + sizeof sum <= bytes; at += sizeof sum) {
      std::uint64_t word = 0;
      std::memcpy(&word, static_cast<const char *>(data) + at, sizeof word);
      sum += word ^ (word >> 29);
      sumOfSums += sum;
    }
    return (sum ^ (sumOfSums * 0xbf58476d1ce4e5b9)) * 0x9e3779b97f4a7c15;
  }

  Buffer<T> items_;
  std::vector<Seen> recent_;
};

} // namespace splitkit::kernels
