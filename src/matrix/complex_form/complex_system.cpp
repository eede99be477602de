#include "matrix/complex_form/complex_system.hpp"

#include "matrix/parts/part_assembler.hpp"
#include "matrix/storage/entries.hpp"
#include "support/logging.hpp"
#include "support/vectors.hpp"

namespace splitkit {

namespace {

/// The first row that is not finite, and the first that differs from its column, in words.
struct SymmetryFaults {
  std::optional<std::string> notFinite, asymmetric;

  void failOnAny(MPI_Comm comm) const {
    failTogether(comm, PC_SETUP_ERROR, notFinite);
    failTogether(comm, PC_SETUP_ERROR, asymmetric);
  }
};

/// In the same pass it calls `read(block, lane, diagonal entry)` for each row.
template <class Read>
SymmetryFaults checkSymmetry(const MirroredRows &rows, const char *name, Read read) {
  SymmetryFaults faults;
  rows.forEachBlock([&](const RowBlock &block) {
    for (int lane = 0; lane < block.rows; ++lane) {
      const int i = block.row[lane], diagonal = block.diagonal[lane];
      PetscReal others = 0, asymmetry = 0;
      for (int k = block.start[lane], end = block.start[lane + 1]; k < end; ++k) {
        if (k == diagonal) continue;
        others += roughAbs(block.entry[k]);
        // An entry with no mirror is judged from the other row, which may be a Dirichlet row.
        if (block.mirror[k] != 0.0) asymmetry += roughAbs(block.entry[k] - PetscConj(block.mirror[k]));
      }
      const PetscReal size = roughAbs(block.entry[diagonal]) + others;
      if (!std::isfinite(size) && !faults.notFinite)
        faults.notFinite =
            format("Row %" PetscInt_FMT " of %s holds NaN or Inf: check its assembly", rows.globalIndex(i), name);
      if (others > 0 && asymmetry > 1e-6 * size && !faults.asymmetric)
        faults.asymmetric =
            format("Row %" PetscInt_FMT " of %s differs from its column by a relative %.2g: expected W + iT with "
                   "real symmetric W and T. Try -pc_type hss",
                   rows.globalIndex(i), name, asymmetry / size);
      read(block, lane, block.entry[diagonal]);
    }
  });
  return faults;
}

/// Without its couplings to Dirichlet rows, which have no mirrors, the matrix is symmetric.
PetscScalar symmetricEntry(const RowBlock &block, int k) { return block.mirror[k] == 0.0 ? 0.0 : block.entry[k]; }

template <std::ptrdiff_t stride, class Mixing>
void mixParts(PetscInt count, Mixing m, const PetscReal *re, const PetscReal *im, PetscReal *toRe, PetscReal *toIm) {
  for (std::ptrdiff_t i = 0; i < stride * count; i += stride) {
    const PetscReal x = re[i], y = im[i];
    toRe[i] = m[0][0] * x + m[0][1] * y;
    toIm[i] = m[1][0] * x + m[1][1] * y;
  }
}

template <class Mixing>
void mixComplex(Vec in, const Mixing &mixing, Vec out) {
  const ReadEntries source(in);
  const WriteEntries target(out);
  const auto *from = reinterpret_cast<const PetscReal *>(source.data());
  auto *to = reinterpret_cast<PetscReal *>(target.data());
  if (source.size() > 0) mixParts<2>(source.size(), mixing, from, from + 1, to, to + 1);
}

void scatter(VecScatter plan, Vec from, Vec to, ScatterMode mode) {
  SkCall(VecScatterBegin(plan, from, to, INSERT_VALUES, mode));
  SkCall(VecScatterEnd(plan, from, to, INSERT_VALUES, mode));
}

} // namespace

void ComplexSystem::setUp(Mat aij, Change change, PCPMHSSLayout layout) {
  const LogScope log(LogScope::analyse);
  whole_ = Owned<Mat>::share(aij);
  std::optional<RealForm> form;
  if (hasRealEntries(aij)) form = recogniseRealForm(aij, layout, pairing_);
  if (!form && !PetscDefined(USE_COMPLEX)) throw NumericalFailure(PC_SETUP_ERROR, expectedRealForm(aij, layout));
  const auto found = form ? std::optional(form->pairing.kind()) : std::nullopt;
  layoutIsNew_ = change == Change::pattern || pairing_ != found;
  pairing_ = found;
  units_ = form ? std::move(form->units) : std::nullopt;
  form ? takeRealForm(aij, *form) : takeComplex(aij);
  chooseSigns();
}

void ComplexSystem::takeRealForm(Mat aij, const RealForm &form) {
  if (layoutIsNew_) {
    rows_.reset();
    rows_ = std::make_unique<MirroredRows>(form.makeMatrix(commOf(aij)));
    scatters_ = scattersFor(aij, rows_->matrix(), form.pairing);
  }
  secondSign_ = form.secondSign;
  surveyRealForm(form);
}

void ComplexSystem::takeComplex(Mat aij) {
  if (layoutIsNew_)
    rows_ = MirroredRows::of(aij);
  else
    rows_->refresh();
  secondSign_ = 1;
  diagonalW_.resize(rows_->rows());
  diagonalT_.resize(rows_->rows());
  const SymmetryFaults faults =
      checkSymmetry(*rows_, "the matrix", [&](const RowBlock &block, int lane, PetscScalar diagonal) {
        diagonalW_[block.row[lane]] = PetscRealPart(diagonal);
        diagonalT_[block.row[lane]] = PetscImaginaryPart(diagonal);
      });
  faults.failOnAny(commOf(aij));
}

/// The matrix of `rows_` holds T for a while, and is left with W.
void ComplexSystem::surveyRealForm(const RealForm &form) {
  const auto checkPart = [&](const auto &values, const char *name, Weights &diagonal, auto &&keep) {
    form.write(values, rows_->matrix());
    rows_->refresh();
    diagonal.resize(rows_->rows());
    return checkSymmetry(*rows_, name, [&](const RowBlock &block, int lane, PetscScalar entry) {
      diagonal[block.row[lane]] = PetscRealPart(entry);
      keep(block, lane);
    });
  };
  entriesT_.resize(rows_->nonzeros());
  rowStart_.resize(rows_->rows());
  std::size_t filled = 0;
  const SymmetryFaults ofT =
      checkPart(form.t, "the imaginary part T", diagonalT_, [&](const RowBlock &block, int lane) {
        rowStart_[block.row[lane]] = filled;
        for (int k = block.start[lane]; k < block.start[lane + 1]; ++k)
          entriesT_[filled++] = PetscRealPart(symmetricEntry(block, k));
      });
  checkPart(form.w, "the real part W", diagonalW_, [](const RowBlock &, int) {}).failOnAny(rows_->halo().comm());
  ofT.failOnAny(rows_->halo().comm());
}

void ComplexSystem::chooseSigns() {
  // Each row has one vote, so that a few penalised rows cannot decide.
  std::array<PetscReal, 2> votes{};
  for (int i = 0; i < rows_->rows(); ++i) {
    const PetscReal size = std::abs(diagonalW_[i]) + std::abs(diagonalT_[i]);
    if (size > 0) votes = {votes[0] + diagonalW_[i] / size, votes[1] + diagonalT_[i] / size};
  }
  votes = reduced(commOf(rows_->matrix()), MPI_SUM, votes);
  signW_ = votes[0] < 0 ? -1 : 1;
  signT_ = votes[1] < 0 ? -1 : 1;
}

HermitianMatrix ComplexSystem::combination(PetscReal ofW, PetscReal ofT, PetscReal shift) const {
  const PetscReal w = signW_ * ofW, t = signT_ * ofT;
  HermitianMatrix matrix{rows_.get(), {}, Weights(rows_->rows())};
  for (int i = 0; i < rows_->rows(); ++i) matrix.diagonal[i] = w * diagonalW_[i] + t * diagonalT_[i] + shift;
  matrix.part = [this, w, t, shift](const RowBlock &block, PetscScalar *values) {
    for (int lane = 0; lane < block.rows; ++lane) {
      const PetscReal *rowOfT = isRealForm() ? &entriesT_[rowStart_[block.row[lane]]] : nullptr;
      for (int first = block.start[lane], k = first, end = block.start[lane + 1]; k < end; ++k) {
        const PetscScalar entry = symmetricEntry(block, k);
        values[k] = w * PetscRealPart(entry) + t * (rowOfT ? rowOfT[k - first] : PetscImaginaryPart(entry));
      }
    }
    for (int lane = 0; lane < block.rows; ++lane) values[block.diagonal[lane]] += shift;
  };
  return matrix;
}

Owned<Mat> ComplexSystem::assembled(PetscReal ofW, PetscReal ofT) const {
  Owned<Mat> matrix;
  assemblePart(*rows_, Scaling{}, combination(ofW, ofT).part, matrix);
  return matrix;
}

PartVectors ComplexSystem::makeVectors() const {
  PartVectors parts(isRealForm() ? 2 : 1);
  for (Owned<Vec> &part : parts) part = vectorFor(rows_->matrix());
  return parts;
}

// The user's matrix is signW·J(W + iT)J·diag(1, secondSign), where J conjugates if the two signs differ. Transposing a
// real form conjugates once more, and moves the last factor to the other side.
PetscReal ComplexSystem::imaginarySign(bool ofSolution, Op op) const {
  const bool flipped = isRealForm() && op == Op::transposed;
  return signW_ * signT_ * (flipped ? -1 : 1) * (ofSolution != flipped ? secondSign_ : 1);
}

const PetscReal *ComplexSystem::secondUnits(bool ofSolution, Op op) const {
  return !units_ ? nullptr : ofSolution == (op == Op::plain) ? units_->column.data() : units_->row.data();
}

void ComplexSystem::weighSecondPart(Vec part, bool ofSolution, Op op, bool inverse) const {
  if (!units_) return;
  const PetscReal *const factors = secondUnits(ofSolution, op);
  const UpdateEntries entries(part);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] *= inverse ? 1 / factors[i] : factors[i];
}

void ComplexSystem::load(Vec vector, bool isSolution, Op op, const Mixing &mixing, PartVectors &parts) const {
  if (!isRealForm()) return mixComplex(vector, mixing, parts[0]);
  for (std::size_t k = 0; k < parts.size(); ++k) scatter(scatters_[k], vector, parts[k], SCATTER_FORWARD);
  weighSecondPart(parts.back(), isSolution, op, isSolution);
  const UpdateEntries first(parts.front()), second(parts.back());
  auto *re = reinterpret_cast<PetscReal *>(first.data()), *im = reinterpret_cast<PetscReal *>(second.data());
  mixParts<1>(sizeof(PetscScalar) / sizeof(PetscReal) * first.size(), mixing, re, im, re, im);
}

PartMap ComplexSystem::rhsMap(std::complex<PetscReal> factor, Op op) const {
  const PetscReal re = signW_ * factor.real(), im = signW_ * factor.imag(), sign = imaginarySign(false, op);
  return {{{{re, -sign * im}, {im, sign * re}}}, secondUnits(false, op)};
}

PartMap ComplexSystem::solutionMap(Op op) const {
  return {{{{1, 0}, {0, imaginarySign(true, op)}}}, secondUnits(true, op)};
}

void ComplexSystem::loadRhs(Vec r, std::complex<PetscReal> factor, Op op, PartVectors &parts) const {
  load(r, false, op, rhsMap(factor, op).mixing, parts);
}

void ComplexSystem::loadSolution(Vec x, Op op, PartVectors &parts) const {
  load(x, true, op, solutionMap(op).mixing, parts);
}

void ComplexSystem::storeSolution(PartVectors &parts, Op op, Vec x) const {
  if (!isRealForm()) return mixComplex(parts[0], solutionMap(op).mixing, x);
  SkCall(VecScale(parts.back(), imaginarySign(true, op)));
  weighSecondPart(parts.back(), true, op, false);
  for (std::size_t k = 0; k < parts.size(); ++k) scatter(scatters_[k], parts[k], x, SCATTER_REVERSE);
}

PCPMHSSLayout ComplexSystem::layout() const {
  if (!pairing_) return PC_PMHSS_LAYOUT_AUTO;
  return pairing_ == Pairing::interleaved ? PC_PMHSS_LAYOUT_INTERLEAVED : PC_PMHSS_LAYOUT_BLOCKS;
}

std::string ComplexSystem::form() const {
  const auto term = [](PetscReal sign, const char *name) { return std::string(sign < 0 ? "-" : "") + name; };
  if (!isRealForm()) return term(signW_, "W") + (signT_ < 0 ? " - iT" : " + iT");
  return "[" + term(signW_, "W ") + term(-signT_ * secondSign_, "T; ") + term(signT_, "T ") +
         term(signW_ * secondSign_, "W]") + (units_ ? ", after scaling the second half" : "");
}

} // namespace splitkit
