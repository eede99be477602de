// GCR in the form of Jiránek and Rozložník's adaptive simpler GMRES: it orthogonalises only the products, and solves a
// small triangular system for the correction.
#include "ksp/refinement/inner_method.hpp"

#include "solvers/packed/packed_space.hpp"

namespace splitkit::refinement {

namespace {

/// A·Z = Q·R, where the columns of Q are orthogonal but not normalised, and R has a unit diagonal.
template <class Value>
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
    if (columns_.empty()) return;
    // What the new residual has within the old space costs no product to remove.
    for (Column &column : columns_) column.weight = 0;
    norm_ = std::sqrt(project(r_, [](Column &column, PetscScalar share) { column.weight = share; }).after);
  }

  void request() override {
    if (norm_ == 0) return;
    // After a step that gained little, the residual would give nearly the same direction again.
    if (stalled_) space_.combine(spare_, {{1 / std::sqrt(columns_.back().squared), columns_.back().q}});
    system_.request(stalled_ ? spare_ : r_, nextVector(0), nextVector(1), unit_);
  }

  std::optional<Norms> advance(PetscReal) override {
    if (norm_ == 0) return Norms{};
    Column next{nextVector(0), nextVector(1), std::vector<PetscScalar>(columns_.size(), 0)};

    const auto orthogonalise = [&] {
      return project(next.q,
                     [&](Column &column, PetscScalar share) { next.above[&column - columns_.data()] += share; });
    };
    Projection projection = orthogonalise();
    const PetscReal before = projection.before;
    if (!std::isfinite(before)) return Norms{INFINITY, INFINITY};
    constexpr PetscReal cancelled = 1e-2, epsilon = std::numeric_limits<Value>::epsilon();
    if (projection.after < cancelled * before) projection = orthogonalise();
    brokeDown_ = !(projection.after > 100 * epsilon * epsilon * before);
    if (brokeDown_) return normsOf(system_, r_, norm_, unit_);

    next.squared = projection.after;
    next.weight = PetscConj(projection.alongResidual) / next.squared;
    const PetscReal reached = std::sqrt(PetscRealPart(space_.combine(r_, {{1, r_}, {-next.weight, next.q}}, r_)[0]));
    constexpr PetscReal littleGain = 0.9;
    stalled_ = reached > littleGain * std::exchange(norm_, reached);
    columns_.push_back(std::move(next));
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
    std::vector<PetscScalar> above; ///< its entries of R
    PetscReal squared = 0;          ///< the norm of q
    PetscScalar weight = 0;         ///< of q in what has been taken from the residual
  };

  /// Squared norms, and r*·vector afterwards.
  struct Projection {
    PetscReal before, after;
    PetscScalar alongResidual;
  };

  Value *nextVector(std::size_t which) { return pool_.at<Value>(system_, 2 * columns_.size() + 2 + which); }

  /// Removes the columns of Q from a vector by classical Gram-Schmidt, and tells `record` the share of each.
  template <class Record>
  Projection project(Value *vector, Record record) {
    partners_.clear();
    for (const Column &column : columns_) partners_.push_back(column.q);
    partners_.insert(partners_.end(), {vector, r_});
    dots_.resize(partners_.size());
    space_.run({vector, nullptr, 0, partners_.data(), static_cast<int>(partners_.size()), dots_.data()});
    const PetscReal before = PetscRealPart(dots_[columns_.size()]);
    if (columns_.empty() || !std::isfinite(before)) return {before, before, dots_.back()};

    terms_.assign(1, {1, vector});
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      terms_.push_back({-dots_[k] / columns_[k].squared, columns_[k].q});
      record(columns_[k], -terms_.back().factor);
    }
    space_.run({vector, terms_.data(), static_cast<int>(terms_.size()), &partners_[columns_.size()], 2, dots_.data()});
    return {before, PetscRealPart(dots_[0]), dots_[1]};
  }

  PackedSystem &system_;
  VectorPool &pool_;
  PackedSpace<Value> space_;
  int restart_;
  Value *r_, *spare_;
  std::vector<Column> columns_;
  std::vector<const Value *> partners_;
  std::vector<kernels::Term<Value>> terms_;
  std::vector<PetscScalar> dots_;
  PetscReal norm_ = 1, unit_ = 1;
  bool brokeDown_ = false, stalled_ = false;
};

} // namespace

std::unique_ptr<InnerMethod> makeGcr(PackedSystem &system, VectorPool &pool, int restart) {
  if (system.isSingle()) return std::make_unique<Gcr<float>>(system, pool, restart);
  return std::make_unique<Gcr<double>>(system, pool, restart);
}

} // namespace splitkit::refinement
