// Owning PETSc objects, and asking them questions.
#pragma once

#include "support/error.hpp"

#include <cstring>
#include <tuple>
#include <utility>

namespace splitkit {

template <class Handle>
PetscObject asObject(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

/// One reference to a PETSc or SLEPc object, such as Owned<Mat> or Owned<EPS>.
template <class Handle>
class Owned {
public:
  Owned() = default;
  Owned(Owned &&other) noexcept : handle_(other.release()) {}
  Owned &operator=(Owned &&other) noexcept {
    std::swap(handle_, other.handle_);
    other.reset();
    return *this;
  }
  ~Owned() { reset(); }

  /// Takes a further reference to an object that somebody else made. Null stays null.
  static Owned share(Handle handle) {
    Owned shared;
    SkCall(PetscObjectReference(asObject(handle)));
    shared.handle_ = handle;
    return shared;
  }

  operator Handle() const { return handle_; }
  Handle get() const { return handle_; }

  /// The output argument of a function that creates an object.
  Handle *out() {
    reset();
    return &handle_;
  }

  /// The argument of a function that refills the object, as under MAT_REUSE_MATRIX.
  Handle *inOut() { return &handle_; }

  Handle release() { return std::exchange(handle_, nullptr); }

  void reset() noexcept {
    PetscObject object = asObject(release());
    if (object) static_cast<void>(PetscObjectDestroy(&object));
  }

private:
  Handle handle_ = nullptr;
};

template <class Handle>
PetscObject asObject(const Owned<Handle> &owned) {
  return asObject(owned.get());
}

template <class Handle>
MPI_Comm commOf(const Owned<Handle> &owned) {
  return PetscObjectComm(asObject(owned));
}

/// Calls a function of PETSc's whose last argument is its only output, and returns that: query(KSPGetPC, ksp).
template <class... Parameters, class... Inputs>
auto query(PetscErrorCode (*getter)(Parameters...), const Inputs &...inputs) {
  std::remove_pointer_t<std::tuple_element_t<sizeof...(Inputs), std::tuple<Parameters...>>> result{};
  SkCall(getter(inputs..., &result));
  return result;
}

inline PetscBool asPetscBool(bool value) { return value ? PETSC_TRUE : PETSC_FALSE; }

/// Whether an object has the named type. The KSP type none counts as preonly, whose alias it is.
template <class Handle>
bool hasType(const Handle &handle, const char *type) {
  return query(PetscObjectTypeCompare, asObject(handle), type) ||
         (std::strcmp(type, KSPPREONLY) == 0 && hasType(handle, KSPNONE));
}

/// Null until the object has a type.
template <class Handle>
const char *typeNameOf(const Handle &handle) {
  return query(PetscObjectGetType, asObject(handle));
}

/// The object's own database, or null for the default one.
template <class Handle>
PetscOptions optionsOf(const Handle &handle) {
  return query(PetscObjectGetOptions, asObject(handle));
}

/// Null if the object has none, as PETSc's functions want it.
template <class Handle>
const char *prefixOrNull(const Handle &handle) {
  return query(PetscObjectGetOptionsPrefix, asObject(handle));
}

/// How far the object's output is indented, which tells how deep it lies within other solvers.
template <class Handle>
PetscInt tabLevelOf(const Handle &handle) {
  return query(PetscObjectGetTabLevel, asObject(handle));
}

/// Gives a variable, such as a field of a PETSc object, another value until the end of the scope.
template <class T>
class ScopedValue {
public:
  template <class Value>
  ScopedValue(T &variable, const Value &value) : variable_(variable), saved_(std::exchange(variable, value)) {}
  ~ScopedValue() { variable_ = saved_; }
  ScopedValue(const ScopedValue &) = delete;
  ScopedValue &operator=(const ScopedValue &) = delete;

private:
  T &variable_;
  T saved_;
};

/// The C++ object stored with a PETSc object under `key`, or null.
template <class T>
T *attached(PetscObject object, const char *key) {
  const auto container = reinterpret_cast<PetscContainer>(query(PetscObjectQuery, object, key));
  void *pointer = nullptr;
  if (container) SkCall(PetscContainerGetPointer(container, &pointer));
  return static_cast<T *>(pointer);
}

/// The same, made on first use. It is deleted with the PETSc object.
template <class T>
T &attachment(PetscObject object, const char *key) {
  if (T *existing = attached<T>(object, key)) return *existing;
  Owned<PetscContainer> container;
  SkCall(PetscContainerCreate(PETSC_COMM_SELF, container.out()));
  SkCall(compat::deleteWithContainer<T>(container));
  auto *created = new T();
  SkCall(PetscContainerSetPointer(container, created));
  SkCall(PetscObjectCompose(object, key, asObject(container)));
  return *created;
}

} // namespace splitkit
