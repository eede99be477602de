// The bodies of the C setters and getters. As in PETSc, a setter ignores another type and a getter refuses it.
#pragma once

#include "pc/preconditioner.hpp"
#include "pc/setting.hpp"

namespace splitkit {

template <class Handle>
constexpr const char *classNameOf = std::is_same_v<Handle, PC> ? "PC" : "KSP";

/// Null if the PC or KSP has another type.
template <class Type>
Type *implementationOf(typename Type::Handle object) {
  SkCheck(object, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The %s is null", classNameOf<decltype(object)>);
  return dynamic_cast<Type *>(Type::of(object));
}

/// Plain values must agree between the ranks. Objects, and the counts that come with them, may be each rank's own.
template <class... Values>
void requireSameArguments([[maybe_unused]] PetscObject object, [[maybe_unused]] Values... values) {
  if constexpr (((std::is_arithmetic_v<Values> || std::is_enum_v<Values>) && ...))
    requireSameOnAllRanks(object, {static_cast<double>(values)...});
}

template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
void requireSameArguments(PetscObject object, PetscInt count, const Number *list) {
  requireSameOnAllRanks(object, std::vector<double>(list, list + (list && count > 0 ? count : 0)));
}

/// Calls `action(type, values...)`, which may be a member function; or sets a Setting that is a member. Collective.
template <class Type, class Action, class... Values>
PetscErrorCode setOn(typename Type::Handle object, Action action, Values... values) {
  return guarded([&] {
    Type *type = implementationOf<Type>(object);
    if (!type) return;
    requireSameArguments(asObject(object), values...);
    if constexpr (std::is_member_object_pointer_v<Action>)
      (type->*action).set(values...);
    else
      std::invoke(action, *type, values...);
  });
}

template <class Type, class Action, class... Values>
PetscErrorCode useOn(typename Type::Handle object, Action action, Values... values) {
  return guarded([&] {
    Type *type = implementationOf<Type>(object);
    const char *name = classNameOf<typename Type::Handle>;
    SkCheck(type, commOf(object), PETSC_ERR_ARG_WRONG,
            "This function is for another type of %s: call %sSetType() first", name, name);
    std::invoke(action, *type, values...);
  });
}

/// Stores `getter(type, inputs...)`.
template <class Type, class Getter, class Value, class... Inputs>
PetscErrorCode getFrom(typename Type::Handle object, Getter getter, Value *result, Inputs... inputs) {
  return useOn<Type>(object, [&](Type &type) {
    SkCheck(result, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is null");
    *result = std::invoke(getter, type, inputs...);
  });
}

/// For the outputs that a caller may leave out.
template <class Target, class Value>
void storeIfWanted(Target *target, const Value &value) {
  if (target) *target = value;
}

/// The same for a list, which stays the type's own.
template <class T>
void storeIfWanted(PetscInt *count, const T **values, const std::vector<T> &list) {
  storeIfWanted(count, static_cast<PetscInt>(list.size()));
  storeIfWanted(values, list.data());
}

} // namespace splitkit

/// Defines a C setter and getter by two members of a type, each a function or a Setting.
#define SPLITKIT_ACCESSORS(Setter, Getter, Type, Value, set, get)                                                      \
  PetscErrorCode Setter(Type::Handle object, Value value) { return splitkit::setOn<Type>(object, &Type::set, value); } \
  PetscErrorCode Getter(Type::Handle object, std::add_pointer_t<Value> value) {                                        \
    return splitkit::getFrom<Type>(object, &Type::get, value);                                                         \
  }

/// Defines those of a Setting.
#define SPLITKIT_SETTING(Setter, Getter, Type, member)                                                                 \
  SPLITKIT_ACCESSORS(Setter, Getter, Type, decltype(Type::member)::Value, member, member)

/// Defines those of the precision, which every PC type has.
#define SPLITKIT_PRECISION_SETTING(Setter, Getter, Type)                                                               \
  SPLITKIT_ACCESSORS(Setter, Getter, Type, SplitKitPrecision, setPrecision, precision)
