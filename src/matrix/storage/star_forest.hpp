// The messages between the owners of entries and the ranks that hold copies of them.
#pragma once

#include "kernels/buffer.hpp"
#include "matrix/storage/ranges.hpp"

#include <concepts>
#include <deque>
#include <memory>

namespace splitkit {

/// Each owned entry is the root of a star, whose leaves are its ghosts. Unlike a PetscSF it is found without any array
/// over all ranks, and gives rise to others without a message. All ranks must make their exchanges in the same order,
/// but only neighbours wait for each other.
class StarForest {
public:
  /// One end of the messages, by increasing rank.
  struct Partners {
    std::vector<int> ranks;
    std::vector<std::ptrdiff_t> start{0}; ///< of each rank's part of `index`
    std::vector<PetscInt> index;          ///< of the entries, in the order in which they travel
    bool isInOrder = false;               ///< the indices count from zero, so an array travels as it lies
  };

  /// The ghosts are global indices, and may repeat. Collective.
  StarForest(const Ranges &ranges, const std::vector<PetscInt> &ghosts);

  /// Between the same ranks. `ofOwned(index, list)` and `ofGhost(index, list)` append what takes the place of an entry,
  /// and must agree on how many.
  template <class OfOwned, class OfGhost>
  StarForest(const StarForest &model, OfOwned ofOwned, OfGhost ofGhost)
      : channel_(model.channel_), ghosts_(replaced(model.ghosts_, ofGhost)), owned_(replaced(model.owned_, ofOwned)) {}

  /// This rank's ghosts by their owners, and its entries by the ranks that have them as ghosts.
  const Partners &ghosts() const { return ghosts_; }
  const Partners &owned() const { return owned_; }

  /// From the entries of one side to those of the other. Each index stands for `columns` values. The operation is
  /// MPI_REPLACE, a sum, MPI_MIN or MPI_MAX.
  template <class T>
  void begin(const Partners &from, const T *source, const Partners &to, T *target, MPI_Op operation,
             std::ptrdiff_t columns) const {
    Exchange &exchange = open(target);
    const std::size_t unit = columns * sizeof(T);
    exchange.isDirect = to.isInOrder && operation == MPI_REPLACE;
    exchange.received.resize(exchange.isDirect ? 0 : to.index.size() * unit);
    exchange.sent.resize(from.isInOrder ? 0 : from.index.size() * unit);
    auto *const packed = reinterpret_cast<T *>(exchange.sent.data());
    if (!from.isInOrder) forEachValue(from, columns, [=](auto k, auto at) { packed[k] = source[at]; });
    post(exchange, from, from.isInOrder ? source : packed, to,
         exchange.isDirect ? target : reinterpret_cast<T *>(exchange.received.data()), mpiType<T>(), columns, unit);
  }

  template <class T>
  void end(const Partners &to, T *target, MPI_Op operation, std::ptrdiff_t columns) const {
    const Exchange &exchange = await(target);
    if (exchange.isDirect) return;
    const auto merge = [&, received = reinterpret_cast<const T *>(exchange.received.data())](auto combined) {
      forEachValue(to, columns, [=](auto k, auto at) { target[at] = combined(target[at], received[k]); });
    };
    if (operation == MPI_REPLACE) return merge([](T, T arrived) { return arrived; });
    if constexpr (std::totally_ordered<T>) {
      if (operation == MPI_MIN) return merge([](T held, T arrived) { return std::min(held, arrived); });
      if (operation == MPI_MAX) return merge([](T held, T arrived) { return std::max(held, arrived); });
    }
    merge(std::plus<T>());
  }

private:
  /// A reference to PETSc's own communicator, and a tag on it.
  struct Channel {
    explicit Channel(MPI_Comm given);
    ~Channel();
    Channel(const Channel &) = delete;
    Channel &operator=(const Channel &) = delete;

    MPI_Comm comm = MPI_COMM_NULL;
    int tag = 0, rank = 0;
  };

  /// Its buffers serve later exchanges too.
  struct Exchange {
    kernels::Buffer<std::byte> sent, received;
    std::vector<MPI_Request> requests;
    const void *target = nullptr;
    bool isOpen = false, isDirect = false;
  };

  /// Calls `visit(place in the messages, place in the array)`.
  template <class Visit>
  static void forEachValue(const Partners &side, std::ptrdiff_t columns, Visit visit) {
    const PetscInt *const index = side.index.data();
    const std::ptrdiff_t count = std::ssize(side.index);
    if (columns == 1)
      for (std::ptrdiff_t k = 0; k < count; ++k) visit(k, index[k]);
    else
      for (std::ptrdiff_t k = 0; k < count; ++k)
        for (std::ptrdiff_t j = 0; j < columns; ++j) visit(k * columns + j, index[k] * columns + j);
  }

  template <class Replace>
  static Partners replaced(const Partners &model, Replace replace) {
    Partners made;
    made.ranks = model.ranks;
    for (std::size_t k = 0; k < model.ranks.size(); ++k) {
      for (std::ptrdiff_t at = model.start[k]; at < model.start[k + 1]; ++at) replace(model.index[at], made.index);
      made.start.push_back(std::ssize(made.index));
    }
    noteOrder(made);
    return made;
  }

  static void noteOrder(Partners &side);
  void tellOwners(const std::vector<PetscInt> &offsets);
  Exchange &open(const void *target) const;
  const Exchange &await(const void *target) const;
  void post(Exchange &exchange, const Partners &from, const void *source, const Partners &to, void *target,
            MPI_Datatype type, std::ptrdiff_t columns, std::size_t unit) const;

  std::shared_ptr<const Channel> channel_;
  Partners ghosts_, owned_;
  mutable std::deque<Exchange> exchanges_;
};

} // namespace splitkit
