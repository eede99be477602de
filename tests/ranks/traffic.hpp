// What a rank sends and receives, counted through MPI's profiling interface. That includes what PETSc does.
#pragma once

namespace splitkit::test {

/// A collective call counts only if its communicator has several ranks.
struct Traffic {
  double messages = 0;   ///< sent or received, from rank to rank
  double bytes = 0;      ///< that were sent in those, unless by a persistent request
  double ofAllRanks = 0; ///< collective calls
  double ofFewerRanks = 0;
  double gathers = 0; ///< those of either kind that handle an array over the ranks

  /// Since the start of the process.
  static Traffic soFar();

  Traffic operator-(const Traffic &earlier) const {
    return {messages - earlier.messages, bytes - earlier.bytes, ofAllRanks - earlier.ofAllRanks,
            ofFewerRanks - earlier.ofFewerRanks, gathers - earlier.gathers};
  }
};

} // namespace splitkit::test
