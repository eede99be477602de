// Failures in words.
#pragma once

#include <petscksp.h>

#include <optional>
#include <string>

namespace splitkit {

/// A preconditioner that can say more of a failure than its reason does.
class FailureReporter {
public:
  virtual ~FailureReporter() = default;

  /// Why the set-up or an application failed; empty if neither did.
  virtual const std::string &failureCause() const = 0;

  /// The matrix of the last build, whose entries may have changed since. Null if there was none.
  virtual Mat builtFrom() const = 0;

  /// What to try when the PC worked and the solve failed all the same. Collective.
  virtual std::string advice() { return {}; }
};

/// Null unless the PC is one of SplitKit's.
FailureReporter *failureReporterOf(PC pc);

/// Why the last solve failed and what to try; empty if it did not fail. Collective.
std::string failureCauseOf(KSP ksp);

/// The reason to give for a norm that is not finite: the PC's fault on some rank, or nobody's. Collective.
KSPConvergedReason reasonForInfinity(KSP ksp);

/// Names the first row of this rank that is zero in an AIJ or BAIJ matrix, if there is one.
std::optional<std::string> describeZeroRow(Mat matrix);

/// Whether the method is of the BiCG family.
bool isTwoSided(KSP ksp);

/// Makes this the answer of failureCauseOf() until the next explainFailure().
void recordFailureCause(KSP ksp, const std::string &cause);

/// The same for a cause that no other method would have escaped.
void blameSystem(KSP ksp, const std::string &cause);
void blameSingularMatrix(KSP ksp,
                         const std::string &cause); ///< names a row of zeros instead, if it finds one. Collective
bool isSystemToBlame(KSP ksp);

/// Lets a solver of SplitKit's say more than its reason does. The remedy is given if no better one is known. The text
/// is cleared when a solve starts.
void explainFailure(KSP ksp, const std::string &explanation, const std::string &remedy = {});

} // namespace splitkit
