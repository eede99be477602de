// A setting of a PC or KSP type: its option, the values that it allows, its default and its line of the view.
#pragma once

#include "spectrum/estimate.hpp"
#include "support/options.hpp"
#include "support/view.hpp"

#include <splitkit/core.h>

#include <algorithm>
#include <cmath>

namespace splitkit {

/// What a setting needs of the PC or KSP that it belongs to.
struct SettingOwner {
  MPI_Comm comm;
  std::function<std::string(const std::string &)> optionName; ///< in full, with the prefix
  std::string functionStem;                                   ///< such as "PCHSS"
  std::function<void()> invalidate;                           ///< asks for a new set-up

  /// PCHSSSetAlphaType for alpha_type.
  std::string setterOf(const std::string &name) const;
};

/// The finite numbers that a setting allows, and what to tell a user who gives another.
struct Range {
  bool (*holds)(double) = [](double) { return true; };
  const char *advice = "";
};

inline constexpr Range positiveCounts{[](double count) { return count > 0; }, "give 1 or more"};
inline constexpr Range fractions{[](double share) { return share >= 0 && share <= 1; }, "give a number from 0 to 1"};
inline constexpr Range positiveOrChosen{[](double value) { return value > 0; },
                                        "give a positive number, or leave it out to have it chosen"};

/// T is PetscReal, PetscInt, PetscBool, or an enumeration that counts from zero.
template <class T>
class Setting {
  static constexpr bool isFlag = std::is_same_v<T, PetscBool>, isChoice = std::is_enum_v<T> && !isFlag;

public:
  using Value = T;
  using Allowed = std::conditional_t<isChoice, EnumNames, Range>;

  /// `name` ends the option. Until a value is given, `chosen` supplies it. The owner must outlive the setting.
  Setting(const SettingOwner &owner, const char *name, const char *help, std::function<T()> chosen,
          Allowed allowed = {})
      : owner_(owner), name_(name), help_(help), chosen_(std::move(chosen)), allowed_(std::move(allowed)) {}

  /// With a constant default.
  Setting(const SettingOwner &owner, const char *name, const char *help, T initial, Allowed allowed = {})
      : owner_(owner), name_(name), help_(help), initial_(initial), allowed_(std::move(allowed)) {}

  T value() const { return given_ ? *given_ : chosen_ ? chosen_() : initial_; }
  operator T() const { return value(); }

  /// Empty if the value is left to its default.
  const std::optional<T> &given() const { return given_; }

  /// Raises an error that names the option if the value is not allowed. A new value asks for a new set-up.
  void set(T value) {
    if constexpr (isChoice)
      requireChoice(owner_.comm, option(), value, allowed_);
    else if constexpr (!isFlag)
      SkCheck(std::isfinite(value) && allowed_.holds(value), owner_.comm, PETSC_ERR_ARG_OUTOFRANGE, "%s is %s: %s",
              option().c_str(), textOf(value).c_str(), allowed_.advice);
    const bool isNew = chosen_ ? given_ != value : this->value() != value;
    given_ = value;
    if (isNew) owner_.invalidate();
  }

  /// Leaves the value to its default again.
  void forget() {
    if (std::exchange(given_, std::nullopt)) owner_.invalidate();
  }

  /// Lists the option in -help, and returns its value if the user gave one.
  std::optional<T> find(Options &options) const {
    const std::string setter = owner_.setterOf(name_);
    if constexpr (isChoice)
      return options.choice(name_, help_, setter, allowed_, value());
    else
      return options.value(name_, help_, setter, value());
  }

  void read(Options &options) {
    if (const std::optional<T> found = find(options)) set(*found);
  }

  std::string textOf(T value) const {
    if constexpr (isChoice)
      return allowed_[value];
    else if constexpr (isFlag)
      return PetscBools[value];
    else
      return std::is_integral_v<T> ? std::to_string(value) : format("%g", static_cast<double>(value));
  }

  const char *name() const { return name_; }
  const char *help() const { return help_; }
  std::string option() const { return owner_.optionName(name_); }
  std::string text() const { return textOf(value()); }
  void view(const View &view) const { view.value(name_, text()); }

private:
  const SettingOwner &owner_;
  const char *name_, *help_;
  std::optional<T> given_;
  T initial_{};
  std::function<T()> chosen_;
  Allowed allowed_;
};

/// How the parameters of a method are chosen where they are not given: for speed, from a bound on the spectral radius,
/// or by minimising the radius itself.
class ParameterType : public Setting<SplitKitParameterType> {
public:
  ParameterType(const SettingOwner &owner, const char *name, const char *help,
                std::vector<Setting<PetscReal> *> parameters)
      : Setting(owner, name, help, SPLITKIT_PARAMETER_AUTO, {"auto", "bound", "optimal"}),
        parameters_(std::move(parameters)) {}

  /// Forgets the values that were given.
  void set(SplitKitParameterType type) {
    Setting::set(type);
    for (Setting<PetscReal> *parameter : parameters_) parameter->forget();
  }

  bool allAreGiven() const { return givenCount() == parameters_.size(); }

  /// Whether all is left to SplitKit, which may then depart from the published method.
  bool isAutomatic() const { return value() == SPLITKIT_PARAMETER_AUTO && givenCount() == 0; }

  /// Throws NumericalFailure unless the best radius of a search for `what` has converged.
  void requireConverged(const Estimate &radius, const char *what) const {
    if (!radius.converged)
      throw NumericalFailure(PC_SETUP_ERROR,
                             format("No spectral radius converged in the search for %s (%s). Use %s auto", what,
                                    radius.cause.c_str(), option().c_str()));
  }

  void view(const View &view) const { view.value(name(), allAreGiven() ? "given" : text()); }

private:
  std::size_t givenCount() const {
    return std::count_if(parameters_.begin(), parameters_.end(), [](auto *one) { return one->given().has_value(); });
  }

  std::vector<Setting<PetscReal> *> parameters_;
};

template <class... Settings>
void readEach(Options &options, Settings &...settings) {
  (settings.read(options), ...);
}

template <class... Settings>
void viewEach(const View &view, const Settings &...settings) {
  (settings.view(view), ...);
}

template <class... Settings>
bool isAnyGiven(const Settings &...settings) {
  return (settings.given() || ...);
}

/// Raises an error on all ranks unless they have all passed a setter of the object the same numbers. Collective.
void requireSameOnAllRanks(PetscObject object, const std::vector<double> &values);

} // namespace splitkit
