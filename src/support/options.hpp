// Reading options: inside a setfromoptions callback, so that each also shows in -help, or straight from a database.
#pragma once

#include "support/owned.hpp"

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace splitkit {

/// The words for the values of an enumeration that counts from zero.
using EnumNames = std::vector<const char *>;

/// Every reader takes the name without its stem, a line of help, the C setter and the value to show in -help. It
/// returns the user's value, if there is one.
class Options {
public:
  /// `stem` is what the names have in common, such as "-pc_hss_".
  Options(compat::OptionItems items, std::string stem) : PetscOptionsObject(items), stem_(std::move(stem)) {}

  /// T is PetscReal, PetscInt, PetscBool or std::string.
  template <class T>
  std::optional<T> value(const char *name, const char *help, const std::string &setter, T shown);

  /// Of PetscReal or PetscInt.
  template <class T>
  std::optional<std::vector<T>> list(const char *name, const char *help, const std::string &setter);

  template <class Enum>
  std::optional<Enum> choice(const char *name, const char *help, const std::string &setter, const EnumNames &words,
                             Enum shown) {
    const std::optional<PetscInt> index = wordIndex(name, help, setter, words, static_cast<PetscInt>(shown));
    return index ? std::optional<Enum>(static_cast<Enum>(*index)) : std::nullopt;
  }

  compat::OptionItems items() const { return PetscOptionsObject; }

  /// Lists an option in -help that is read elsewhere.
  void mention(const char *name, const char *help, const std::string &function);

private:
  std::optional<PetscInt> wordIndex(const char *name, const char *help, const std::string &setter,
                                    const EnumNames &words, PetscInt shown);

  compat::OptionItems PetscOptionsObject; ///< PETSc's macros need this name
  std::string stem_;
};

/// The value of an option, if it is given. T is as for Options::value(), and a string may be empty.
template <class T>
std::optional<T> givenOption(const std::string &name, PetscOptions database = nullptr, const char *prefix = nullptr) {
  PetscBool given = PETSC_FALSE;
  T value{};
  if constexpr (std::is_same_v<T, PetscReal>) {
    SkCall(PetscOptionsGetReal(database, prefix, name.c_str(), &value, &given));
  } else if constexpr (std::is_same_v<T, PetscInt>) {
    SkCall(PetscOptionsGetInt(database, prefix, name.c_str(), &value, &given));
  } else if constexpr (std::is_same_v<T, PetscBool>) {
    SkCall(PetscOptionsGetBool(database, prefix, name.c_str(), &value, &given));
  } else {
    const char *text = nullptr;
    SkCall(PetscOptionsFindPair(database, prefix, name.c_str(), &text, &given));
    if (text) value = text;
  }
  return given ? std::optional(value) : std::nullopt;
}

/// Whether the name of any option in the database starts like this.
bool hasOptionStarting(const std::string &start, PetscOptions database = nullptr);

/// A database that holds nothing but this line of options.
std::shared_ptr<std::remove_pointer_t<PetscOptions>> databaseOf(const std::string &line);

/// Which of the words an option has, if it is given. Any other value is an error that names the option.
std::optional<PetscInt> givenWord(MPI_Comm comm, PetscOptions database, const char *prefix, const std::string &name,
                                  const EnumNames &words);

/// The body of a setfromoptions callback: calls `read` under a heading of -help.
PetscErrorCode readOptionsUnder(const char *heading, compat::OptionItems PetscOptionsObject,
                                const std::function<void()> &read);

/// Makes an object's private options database, if it has one, the default until the end of the scope, so that the
/// solvers which PETSc and SLEPc create meanwhile read it too.
class OptionsScope {
public:
  explicit OptionsScope(PetscObject object);
  ~OptionsScope();
  OptionsScope(const OptionsScope &) = delete;
  OptionsScope &operator=(const OptionsScope &) = delete;

private:
  bool pushed_ = false;
};

/// Raises an error that names the option unless the value is one of its words.
void requireChoice(MPI_Comm comm, const std::string &option, int value, const EnumNames &words);

} // namespace splitkit
