#include "support/options.hpp"

#include <algorithm>

namespace splitkit {

namespace {

[[noreturn]] void refuseChoice(MPI_Comm comm, const std::string &option, const std::string &value,
                               const EnumNames &words) {
  std::string allowed;
  for (const char *word : words) allowed += (allowed.empty() ? "" : ", ") + std::string(word);
  SkRaise(comm, PETSC_ERR_ARG_OUTOFRANGE, "%s has no value \"%s\": choose from %s", option.c_str(), value.c_str(),
          allowed.c_str());
}

} // namespace

bool hasOptionStarting(const std::string &start, PetscOptions database) {
  char *all = query(PetscOptionsGetAll, database);
  const bool found = (std::string(" ") + all).find(" " + start) != std::string::npos;
  SkCall(PetscFree(all));
  return found;
}

std::shared_ptr<std::remove_pointer_t<PetscOptions>> databaseOf(const std::string &line) {
  const auto destroy = [](PetscOptions options) { static_cast<void>(PetscOptionsDestroy(&options)); };
  std::shared_ptr<std::remove_pointer_t<PetscOptions>> database(query(PetscOptionsCreate), destroy);
  SkCall(PetscOptionsInsertString(database.get(), line.c_str()));
  return database;
}

std::optional<PetscInt> givenWord(MPI_Comm comm, PetscOptions database, const char *prefix, const std::string &name,
                                  const EnumNames &words) {
  const auto value = givenOption<std::string>(name, database, prefix);
  if (!value) return std::nullopt;
  PetscInt index = 0;
  PetscBool found = PETSC_FALSE;
  SkCall(PetscEListFind(static_cast<PetscInt>(words.size()), words.data(), value->c_str(), &index, &found));
  if (!found || value->empty())
    refuseChoice(comm, "-" + std::string(prefix ? prefix : "") + name.substr(1), *value, words);
  return index;
}

template <class T>
std::optional<T> Options::value(const char *name, const char *help, const std::string &setter, T shown) {
  const std::string option = stem_ + name;
  PetscBool given = PETSC_FALSE;
  T found = std::move(shown);
  if constexpr (std::is_same_v<T, PetscReal>) {
    SkCall(PetscOptionsReal(option.c_str(), help, setter.c_str(), found, &found, &given));
  } else if constexpr (std::is_same_v<T, PetscInt>) {
    SkCall(PetscOptionsInt(option.c_str(), help, setter.c_str(), found, &found, &given));
  } else if constexpr (std::is_same_v<T, PetscBool>) {
    SkCall(PetscOptionsBool(option.c_str(), help, setter.c_str(), found, &found, &given));
  } else {
    char text[PETSC_MAX_PATH_LEN] = "";
    SkCall(PetscOptionsString(option.c_str(), help, setter.c_str(), found.c_str(), text, sizeof text, &given));
    found = text;
  }
  return given ? std::optional(found) : std::nullopt;
}

template <class T>
std::optional<std::vector<T>> Options::list(const char *name, const char *help, const std::string &setter) {
  const std::string option = stem_ + name;
  const std::string text = givenOption<std::string>(option, items()->options, items()->prefix).value_or("");
  PetscInt count = 1 + std::count(text.begin(), text.end(), ',');
  std::vector<T> found(count);
  PetscBool given = PETSC_FALSE;
  if constexpr (std::is_same_v<T, PetscReal>)
    SkCall(PetscOptionsRealArray(option.c_str(), help, setter.c_str(), found.data(), &count, &given));
  else
    SkCall(PetscOptionsIntArray(option.c_str(), help, setter.c_str(), found.data(), &count, &given));
  found.resize(count);
  return given ? std::optional(found) : std::nullopt;
}

template std::optional<PetscReal> Options::value(const char *, const char *, const std::string &, PetscReal);
template std::optional<PetscInt> Options::value(const char *, const char *, const std::string &, PetscInt);
template std::optional<PetscBool> Options::value(const char *, const char *, const std::string &, PetscBool);
template std::optional<std::string> Options::value(const char *, const char *, const std::string &, std::string);
template std::optional<std::vector<PetscReal>> Options::list(const char *, const char *, const std::string &);
template std::optional<std::vector<PetscInt>> Options::list(const char *, const char *, const std::string &);

std::optional<PetscInt> Options::wordIndex(const char *name, const char *help, const std::string &setter,
                                           const EnumNames &words, PetscInt shown) {
  PetscBool given = PETSC_FALSE;
  PetscInt index = shown;
  // First, because PETSc's own refusal leaks.
  givenWord(PetscOptionsObject->comm, PetscOptionsObject->options, PetscOptionsObject->prefix, stem_ + name, words);
  SkCall(PetscOptionsEList((stem_ + name).c_str(), help, setter.c_str(), words.data(),
                           static_cast<PetscInt>(words.size()), words[shown], &index, &given));
  return given ? std::optional(index) : std::nullopt;
}

void Options::mention(const char *name, const char *help, const std::string &function) {
  PetscBool given = PETSC_FALSE;
  SkCall(PetscOptionsName((stem_ + name).c_str(), help, function.c_str(), &given));
}

PetscErrorCode readOptionsUnder(const char *heading, compat::OptionItems PetscOptionsObject,
                                const std::function<void()> &read) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, heading);
  const PetscErrorCode code = guarded(read);
  // After an error the caller never reaches its PetscOptionsEnd(), and would leak.
  if (code != PETSC_SUCCESS) PetscCall(PetscOptionsEnd_Private(PetscOptionsObject));
  PetscCall(code);
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

OptionsScope::OptionsScope(PetscObject object) {
  PetscOptions database = optionsOf(object);
  if (!database) return;
  // Pushing the default onto itself would break PETSc's stack, and only a marker shows which database that is.
  constexpr const char *marker = "-splitkit_private_database";
  SkCall(PetscOptionsSetValue(database, marker, nullptr));
  const bool isDefault = query(PetscOptionsHasName, nullptr, nullptr, marker);
  SkCall(PetscOptionsClearValue(database, marker));
  if (!isDefault) SkCall(PetscOptionsPush(database));
  pushed_ = !isDefault;
}

OptionsScope::~OptionsScope() {
  if (pushed_) static_cast<void>(PetscOptionsPop());
}

void requireChoice(MPI_Comm comm, const std::string &option, int value, const EnumNames &words) {
  if (value < 0 || value >= static_cast<int>(words.size())) refuseChoice(comm, option, std::to_string(value), words);
}

} // namespace splitkit
