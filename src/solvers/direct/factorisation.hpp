// A complete factorisation of a distributed AIJ matrix, by whichever route suits its partition.
#pragma once

#include "kernels/frontal/multifrontal.hpp"
#include "solvers/solver.hpp"
#include "support/options.hpp"

#include <memory>

namespace splitkit::direct {

using kernels::frontal::Forecast;
using kernels::frontal::Ordering;
using kernels::frontal::Statistics;

inline const EnumNames orderingNames{"auto", "amf", "nd", "natural"};

/// Where the work is done on several ranks.
enum class Route { automatic, oneRank, interiors, package };

struct Settings {
  Ordering ordering = Ordering::automatic;
  Route route = Route::automatic;
  PC host = nullptr; ///< whose prefix and options a package's PC takes, if there is one
};

/// How the numbers are factorised.
struct Care {
  bool single = true;
  double threshold = 0.01; ///< the smallest pivot, relative to the largest entry of its column
  double negligible = 0;   ///< a pivot of the equilibrated matrix that is taken for zero, beyond rounding errors
};

/// Making one is the analysis, which computes no number of the factors. All is collective, but for the getters, which
/// give the same on all ranks. Flops, entries and bytes are sums over the ranks; traffic is that of the slowest.
class Factorisation {
public:
  /// The matrix must not change before factorise(), unless rescale() follows. Throws NumericalFailure if no route is
  /// open.
  static std::unique_ptr<Factorisation> of(Mat aij, const Settings &settings);

  virtual ~Factorisation() = default;

  virtual Forecast forecast(bool single) = 0;

  /// Takes note of new values on the same pattern.
  virtual void rescale() = 0;

  /// Throws NumericalFailure, also before it starts if the factors would not fit in memory.
  virtual void factorise(const Care &care) = 0;

  /// z = factor·A⁻¹·r, where the vectors have the rows in their own order, and planes `stride` positions apart.
  virtual void solve(const AnyOperands &operands, int stride, double factor) = 0;

  virtual const Statistics &statistics() const = 0;
  virtual std::string ordering() const = 0;

  /// The kind of factors, and where they lie. It is complete on the first rank.
  virtual std::string description() const = 0;

  virtual bool isPackage() const { return false; }

  /// If not, it is in double precision whatever the care.
  virtual bool offersSingle() const { return true; }

  /// Whether some part of a solve is in single precision even for vectors in double, so that it is not linear.
  virtual bool roundsVectors() const { return false; }
};

/// The totals of what each rank did by itself. Collective.
Forecast combined(MPI_Comm comm, const Forecast &own);
Statistics combined(MPI_Comm comm, const Statistics &own);

} // namespace splitkit::direct
