#include "pc/setting.hpp"

#include "support/collective.hpp"

#include <cctype>

namespace splitkit {

std::string SettingOwner::setterOf(const std::string &name) const {
  std::string setter = functionStem + "Set";
  for (std::size_t k = 0; k < name.size(); ++k)
    if (name[k] != '_') setter += k == 0 || name[k - 1] == '_' ? static_cast<char>(std::toupper(name[k])) : name[k];
  return setter;
}

void requireSameOnAllRanks(PetscObject object, const std::vector<double> &values) {
  // As text, so that lists of different lengths and NaN need no care.
  std::string own;
  for (const double value : values) own += format(own.empty() ? "%.17g" : ",%.17g", value);
  MPI_Comm comm = PetscObjectComm(object);
  const std::string first = firstMessage(comm, own).value_or("");
  if (const auto other = firstMessage(comm, own == first ? std::nullopt : std::optional(own)))
    SkRaise(comm, PETSC_ERR_ARG_WRONG,
            "A setter of %s %s was given %s on one rank and %s on another: pass the same value on all ranks",
            query(PetscObjectGetClassName, object), typeNameOf(object), first.c_str(), other->c_str());
}

} // namespace splitkit
