// Lines of an ASCII viewer.
#pragma once

#include "support/owned.hpp"

#include <string>
#include <vector>

namespace splitkit {

/// Indents what is printed during its life. Collective.
class View {
public:
  explicit View(PetscViewer viewer) : viewer_(viewer) { SkCall(PetscViewerASCIIPushTab(viewer)); }
  ~View() { static_cast<void>(PetscViewerASCIIPopTab(viewer_)); }
  View(const View &) = delete;
  View &operator=(const View &) = delete;

  PetscViewer viewer() const { return viewer_; }

  void line(const std::string &text) const { SkCall(PetscViewerASCIIPrintf(viewer_, "%s\n", text.c_str())); }
  void value(const std::string &name, const std::string &text) const { line(name + " = " + text); }
  void value(const std::string &name, double number) const { value(name, format("%g", number)); }

private:
  PetscViewer viewer_;
};

/// Calls `print(viewer)` if the object's option asks for an ASCII viewer. Collective.
template <class Print>
void viewFromOption(PetscObject object, const char *option, Print &&print) {
  struct OptionViewer {
    PetscViewer viewer = nullptr;
    ~OptionViewer() { static_cast<void>(compat::releaseOptionViewer(&viewer)); }
  } held;
  PetscViewerFormat style = PETSC_VIEWER_DEFAULT;
  SkCall(compat::optionViewer(PetscObjectComm(object), optionsOf(object), prefixOrNull(object), option, &held.viewer,
                              &style));
  if (!held.viewer) return;
  SkCheck(hasType(held.viewer, PETSCVIEWERASCII), PetscObjectComm(object), PETSC_ERR_SUP,
          "%s prints text: give it no value, or :filename", option);
  print(held.viewer);
}

/// As in the value of an option.
template <class Number>
std::string commaSeparated(const std::vector<Number> &numbers) {
  std::string text;
  for (const Number number : numbers)
    text +=
        (text.empty() ? "" : ",") + (std::is_integral_v<Number> ? std::to_string(number) : format("%g", 1.0 * number));
  return text;
}

template <class Handle>
std::string prefixOf(const Handle &handle) {
  const char *prefix = prefixOrNull(handle);
  return prefix ? prefix : "";
}

} // namespace splitkit
