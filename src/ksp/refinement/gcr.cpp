// GCR in the form of Jiránek and Rozložník's adaptive simpler GMRES: it orthogonalises only the products, and solves a
// small triangular system for the correction.
#include "ksp/refinement/inner_method.hpp"

#include "solvers/packed/packed_space.hpp"

namespace splitkit::refinement {

namespace {

/// A·Z = Q·R, where the columns of Q are orthogonal but not normalised, and R has a unit diagonal.
///
/// A step makes one reduction, and takes the norms of what it then forms from Pythagoras. Their true inner products
/// ride on the next reduction, which thus makes good what rounding has cost. Only cancellation takes a second one.
template <class Value, class Scalar>
class Gcr : public InnerMethod {
public:
  Gcr(PackedSystem &system, VectorPool &pool, int restart)
      : system_(system), pool_(pool), space_(system.comm(), system.layout(), system.isa()), restart_(restart),
        r_(pool.at<Value>(system, 0)), spare_(pool.at<Value>(system, 1)) {}

  void restart(Vec residual, PetscReal norm) override {
    unit_ = norm;
    system_.loadResidual(residual, unit_, r_);
    if (needsRestart()) columns_.clear();
    brokeDown_ = stalled_ = false;
    norm_ = 1;
    if (columns_.empty()) {
      isSettled_ = true;
      drift_ = 0;
      return;
    }
    // What the new residual has within the old space costs no product to remove.
    measure(r_, false);
    drift_ = 0;
    listShares(r_, [&](std::size_t k, Scalar share) { columns_[k].weight = share; });
    Scalar squared = 0;
    space_.run({r_, terms_.data(), static_cast<int>(terms_.size()), &r_, 1, &squared});
    norm_ = std::sqrt(std::real(squared));
  }

  void request() override {
    if (norm_ == 0) return;
    // After a step that gained little, the residual would give nearly the same direction again.
    if (stalled_) space_.combine(spare_, {{1 / std::sqrt(columns_.back().squared), columns_.back().q}});
    system_.request(stalled_ ? spare_ : r_, nextVector(0), nextVector(1), unit_);
  }

  std::optional<Norms> advance(PetscReal) override {
    if (norm_ == 0) return Norms{};
    Column next{nextVector(0), nextVector(1), std::vector<Scalar>(columns_.size(), 0)};

    const auto record = [&](std::size_t k, Scalar share) { next.above[k] += share; };
    Projection projection = measure(next.q, false);
    const PetscReal first = projection.before;
    if (!std::isfinite(first)) return Norms{INFINITY, INFINITY};
    constexpr PetscReal epsilon = std::numeric_limits<Value>::epsilon(), rounding = 100 * epsilon * epsilon;
    constexpr int mostRepeats = 2;
    for (int repeats = 0; projection.cancels() && projection.before > rounding * first && repeats < mostRepeats;
         ++repeats) {
      listShares(next.q, record);
      projection = measure(next.q, true);
    }
    brokeDown_ = projection.cancels() || !(projection.after > rounding * first);
    if (brokeDown_) return normsOf(system_, r_, norm_, unit_);

    listShares(next.q, record);
    next.squared = projection.after;
    next.weight = conjugate(projection.alongResidual) / next.squared;
    const PetscReal before = norm_, start = before * before - squaredDrift(),
                    left = start - next.squared * std::norm(next.weight);
    append(std::move(next));
    if (hasKeptDigits<Value>(left, start)) {
      norm_ = std::sqrt(left);
    } else {
      space_.sum(unsettled_);
      settle(unsettled_.data());
    }
    constexpr PetscReal littleGain = 0.9;
    stalled_ = norm_ > littleGain * before;
    return normsOf(system_, r_, norm_, unit_);
  }

  bool needsRestart() const override { return brokeDown_ || static_cast<int>(columns_.size()) >= restart_; }

  void storeCorrection(Vec target) override {
    terms_.clear();
    for (const Column &column : columns_) terms_.push_back({column.weight, column.z});
    for (std::size_t k = columns_.size(); k-- > 0;)
      for (std::size_t j = 0; j < k; ++j) terms_[j].factor -= columns_[k].above[j] * terms_[k].factor;
    if (terms_.empty()) terms_.push_back({0, r_});
    space_.run({spare_, terms_.data(), static_cast<int>(terms_.size())});
    system_.storeSolution(spare_, unit_, target);
  }

private:
  struct Column {
    Value *z, *q;
    std::vector<Scalar> above; ///< its entries of R
    PetscReal squared = 0;     ///< the norm of q
    Scalar weight = 0;         ///< of q in what has been taken from the residual
  };

  /// Of a vector from which the columns of Q are to be removed: the squared norms, and r*·vector afterwards.
  struct Projection {
    PetscReal before, after;
    Scalar alongResidual;

    bool cancels() const { return !(after >= 1e-2 * before); }
  };

  Value *nextVector(std::size_t which) { return pool_.at<Value>(system_, 2 * columns_.size() + 2 + which); }
  PetscReal squaredDrift() const { return columns_.empty() ? 0 : columns_.back().squared * std::norm(drift_); }

  /// The reduction of classical Gram-Schmidt. The vector may first be formed from the terms.
  Projection measure(Value *vector, bool isFormed) {
    const std::size_t count = columns_.size();
    partners_.clear();
    for (const Column &column : columns_) partners_.push_back(column.q);
    partners_.insert(partners_.end(), {vector, r_});
    dots_.resize(partners_.size());
    space_.runLocally({{vector, terms_.data(), isFormed ? static_cast<int>(terms_.size()) : 0, partners_.data(),
                        static_cast<int>(partners_.size()), dots_.data()}});
    if (!isSettled_) dots_.append_range(unsettled_);
    space_.sum(dots_);
    if (!isSettled_) settle(&dots_[count + 2]);

    Projection projection{std::real(dots_[count]), std::real(dots_[count]), dots_[count + 1]};
    for (std::size_t k = 0; k < count; ++k) projection.after -= std::norm(dots_[k]) / columns_[k].squared;
    if (count > 0) projection.alongResidual -= conjugate(drift_) * dots_[count - 1];
    return projection;
  }

  /// Lists the terms of a vector without the shares of Q that were measured, and tells `record` each.
  template <class Record>
  void listShares(const Value *vector, Record record) {
    terms_.assign(1, {1, vector});
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      terms_.push_back({-dots_[k] / columns_[k].squared, columns_[k].q});
      record(k, -terms_.back().factor);
    }
  }

  /// Forms q from the terms, and takes it and the drift from the residual.
  void append(Column next) {
    const bool isFirst = columns_.empty();
    const std::array<kernels::Term<Value, Scalar>, 3> ofResidual{
        {{1, r_}, {-next.weight, next.q}, {-drift_, isFirst ? nullptr : columns_.back().q}}};
    const std::array<const Value *, 2> partners{next.q, r_};
    space_.runLocally(
        {{next.q, terms_.data(), isFirst ? 0 : static_cast<int>(terms_.size()), partners.data(), 1, &unsettled_[0]},
         {r_, ofResidual.data(), isFirst ? 2 : 3, partners.data(), 2, &unsettled_[1]}});
    if (!isFirst) columns_.back().weight += drift_;
    columns_.push_back(std::move(next));
    isSettled_ = false;
  }

  void settle(const Scalar *sums) {
    columns_.back().squared = std::real(sums[0]);
    drift_ = sums[1] / columns_.back().squared;
    norm_ = std::sqrt(std::real(sums[2]));
    isSettled_ = true;
  }

  PackedSystem &system_;
  VectorPool &pool_;
  PackedSpace<Value, Scalar> space_;
  int restart_;
  Value *r_, *spare_;
  std::vector<Column> columns_;
  std::vector<const Value *> partners_;
  std::vector<kernels::Term<Value, Scalar>> terms_;
  std::vector<Scalar> dots_;
  std::array<Scalar, 3> unsettled_{}; ///< this rank's shares of q*q, q*r and r*r, for the last column
  Scalar drift_ = 0;                  ///< the share of that column which is still in the residual
  PetscReal norm_ = 1, unit_ = 1;
  bool isSettled_ = true, brokeDown_ = false, stalled_ = false;
};

} // namespace

std::unique_ptr<InnerMethod> makeGcr(PackedSystem &system, VectorPool &pool, int restart) {
  return makeInNumbers<Gcr>(system.isPaired(), system, pool, restart);
}

} // namespace splitkit::refinement
