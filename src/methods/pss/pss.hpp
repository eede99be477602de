// The positive-definite and skew-Hermitian splitting A = P + S of Bai, Golub, Lu and Yin (2005), with the user's S.
#pragma once

#include "solvers/alternating/alternating.hpp"
#include "solvers/alternating/shifted_part.hpp"

namespace splitkit {

/// Raises an error unless the matrix is skew-Hermitian and laid out like A. Collective.
void requireSkewPartOf(Mat matrix, Mat skew);

class Pss : public AlternatingSplitting {
public:
  /// The user's matrix is read again at each set-up for new values, and never changed.
  Pss(Mat aij, Mat skew, InnerSolver &definiteSolver, InnerSolver &skewSolver)
      : AlternatingSplitting(aij), skew_(skew, skewSolver), definite_(skew_, definiteSolver) {
    setHalfSteps(definite_, skew_);
  }

  PetscReal fastestAlpha() const override { return 0.08 * definite_.norm() + 0.12 * skew_.bounds().radius(); }

private:
  /// The skew-Hermitian part of R·S·C. That is all of it unless rows and columns are scaled differently.
  class SkewStep : public ShiftedPart {
  public:
    SkewStep(Mat given, InnerSolver &inner)
        : ShiftedPart("alpha*I + S", Symmetry::skew, skewPart, inner), given_(Owned<Mat>::share(given)) {}

    /// Takes a scaled copy of the user's matrix, and says what is new in it or in A. Collective.
    Change load(const Scaling &scaling, Change change);
    const MirroredRows &rows() const { return *rows_; }
    BlockReader start(const MirroredRows &, const Scaling &scaling, Change change, const Usage &usage) override;

  private:
    Owned<Mat> given_;
    std::optional<MirroredRows> rows_;
    std::uint64_t pattern_ = 0;
    Change change_ = Change::pattern;
  };

  class DefiniteStep : public HalfStep {
  public:
    DefiniteStep(SkewStep &skew, InnerSolver &inner) : skew_(skew), matrix_(inner) {}

    BlockReader start(const MirroredRows &rows, const Scaling &scaling, Change change, const Usage &) override;
    void adapt(PetscReal alpha, const Usage &usage) override;
    void solve(Vec r, Vec z, Op op, Vec iterate) override { matrix_.solve(r, z, op, iterate); }
    void view(const View &view) const override { matrix_.view(view, "alpha*I + P"); }
    PetscReal norm() const { return matrix_.norm(); }

  private:
    SkewStep &skew_;
    ShiftedMatrix matrix_;
  };

  SkewStep skew_;
  DefiniteStep definite_;
};

} // namespace splitkit
