#!/usr/bin/env bash
# The check of the layers finds each kind of violation in a small tree. Usage: violations.sh CHECK COMPILER
set -euo pipefail
tree=$(mktemp -d)
trap 'rm -r "$tree"' EXIT
cd "$tree"
mkdir -p src/{petsc,solvers,pc,methods/one,methods/two}
echo 'int upper() { return 1; }' >src/pc/upper.cpp
echo 'int upper(); int lower() { return upper(); }' >src/solvers/lower.cpp
touch src/methods/one/one.hpp src/pc/upper.hpp
printf '#include "%s"\n' methods/one/one.hpp pc/upper.hpp >src/methods/two/two.hpp
echo '#include <petsc/private/pcimpl.h>' | tee src/petsc/{allowed.cpp,leaky.hpp} >src/pc/direct.hpp
echo '#include "leaky.hpp"' >src/petsc/front.hpp
echo '#include "petsc/front.hpp"' >src/pc/indirect.hpp
echo 'pc->ops->apply = nullptr;' | tee -a src/petsc/allowed.cpp >src/pc/table.hpp
entries=()
for file in pc/upper solvers/lower; do
  "$2" -c "src/$file.cpp" -o "src/$file.o"
  entries+=("{\"directory\": \"$tree\", \"file\": \"$tree/src/$file.cpp\", \"command\": \"c++ -o src/$file.o\"}")
done
echo "[${entries[0]}, ${entries[1]}]" >compile_commands.json

if "$1" src . >found; then exit 1; fi
diff found - <<EXPECTED
methods/two must not use methods/one: methods/two/two.hpp includes methods/one/one.hpp
solvers must not use pc: it needs the symbol upper()
2 of 4 includes and 1 symbols point the wrong way.
Only petsc may use PETSc's private parts: pc/direct.hpp includes petsc/private/pcimpl.h
Only petsc may use PETSc's private parts: pc/table.hpp touches a table of operations
Only petsc may use PETSc's private parts: pc/indirect.hpp includes petsc/private/pcimpl.h through petsc/leaky.hpp
EXPECTED
