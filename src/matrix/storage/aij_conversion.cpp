// From any matrix with entries to AIJ. MatConvert() alone would probe a matrix that has none with every unit vector.
#include "matrix/storage/aij.hpp"

#include "matrix/storage/baij_expansion.hpp"
#include "matrix/storage/contents.hpp"
#include "petsc/object.hpp"
#include "support/collective.hpp"
#include "support/vectors.hpp"

#include <algorithm>

namespace splitkit {

namespace {

struct NestBlocks {
  explicit NestBlocks(Mat nest) {
    Mat **table = nullptr;
    SkCall(MatNestGetSubMats(nest, &rows, &columns, &table));
    for (PetscInt i = 0; i < rows; ++i) blocks.insert(blocks.end(), table[i], table[i] + columns);
  }
  PetscInt rows = 0, columns = 0;
  std::vector<Mat> blocks; ///< by rows; null if zero
};

/// The matrix behind a virtual transpose or normal matrix, or null.
Mat wrappedBy(Mat matrix) {
  Mat inside = nullptr;
  if (hasType(matrix, MATTRANSPOSEVIRTUAL)) SkCall(MatTransposeGetMat(matrix, &inside));
  if (hasType(matrix, MATHERMITIANTRANSPOSEVIRTUAL)) SkCall(MatHermitianTransposeGetMat(matrix, &inside));
  if (hasType(matrix, MATNORMAL)) SkCall(MatNormalGetMat(matrix, &inside));
  if (hasType(matrix, MATNORMALHERMITIAN)) SkCall(MatNormalHermitianGetMat(matrix, &inside));
  return inside;
}

bool offers(Mat matrix, MatOperation operation) {
  PetscBool offered = PETSC_FALSE;
  SkCall(MatHasOperation(matrix, operation, &offered));
  return offered;
}

bool hasConverterToAij(Mat matrix) {
  for (const char *target : {MATSEQAIJ, MATMPIAIJ, MATAIJ}) {
    PetscErrorCode (*convert)(Mat, MatType, MatReuse, Mat *) = nullptr;
    const std::string name = format("MatConvert_%s_%s_C", typeNameOf(matrix), target);
    SkCall(PetscObjectQueryFunction(asObject(matrix), name.c_str(), &convert));
    if (convert) return true;
  }
  return false;
}

void requireAssembled(Mat matrix) {
  PetscBool assembled = PETSC_FALSE;
  MatFactorType factors = MAT_FACTOR_NONE;
  if (typeNameOf(matrix)) {
    SkCall(MatAssembled(matrix, &assembled));
    SkCall(MatGetFactorType(matrix, &factors));
  }
  SkCheck(!onAnyRank(commOf(matrix), !assembled), commOf(matrix), PETSC_ERR_ARG_WRONGSTATE,
          "The matrix is not assembled: call MatAssemblyBegin() and MatAssemblyEnd() after the last MatSetValues()");
  SkCheck(factors == MAT_FACTOR_NONE, commOf(matrix), PETSC_ERR_ARG_WRONGSTATE,
          "The matrix has been factored in place: pass the matrix, not its factors");
}

/// PETSc converts a nest only if its blocks give their rows.
Owned<Mat> withAijBlocks(Mat nest) {
  NestBlocks parts(nest);
  std::vector<Owned<Mat>> converted;
  for (Mat &block : parts.blocks)
    if (block) block = converted.emplace_back(asAij(block));
  std::vector<IS> rows(parts.rows), columns(parts.columns);
  SkCall(MatNestGetISs(nest, rows.data(), columns.data()));
  Owned<Mat> result;
  SkCall(MatCreateNest(commOf(nest), parts.rows, rows.data(), parts.columns, columns.data(), parts.blocks.data(),
                       result.out()));
  return result;
}

Owned<MatNullSpace> onPlainVectors(MatNullSpace space) {
  if (!space) return {};
  PetscBool constant = PETSC_FALSE;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  SkCall(MatNullSpaceGetVecs(space, &constant, &count, &vectors));
  if (count == 0 || !hasType(vectors[0], VECNEST)) return Owned<MatNullSpace>::share(space);
  std::vector<Owned<Vec>> copies;
  for (PetscInt k = 0; k < count; ++k) copyEntries(vectors[k], copies.emplace_back(plainVectorLike(vectors[k])));
  const std::vector<Vec> handles(copies.begin(), copies.end());
  Owned<MatNullSpace> plain;
  SkCall(MatNullSpaceCreate(commOf(space), constant, count, handles.data(), plain.out()));
  return plain;
}

} // namespace

bool hasEntries(Mat matrix) {
  if (isAij(matrix)) return true;
  if (hasType(matrix, MATNEST)) {
    const std::vector<Mat> blocks = NestBlocks(matrix).blocks;
    return std::all_of(blocks.begin(), blocks.end(), [](Mat block) { return !block || hasEntries(block); });
  }
  if (Mat inside = wrappedBy(matrix))
    return !hasType(inside, MATNEST) && hasEntries(inside) && offers(inside, MATOP_TRANSPOSE);
  if (hasType(matrix, MATIS)) {
    Mat local = nullptr;
    SkCall(MatISGetLocalMat(matrix, &local));
    const bool readable = local && hasEntries(local);
    SkCall(MatISRestoreLocalMat(matrix, &local));
    return !onAnyRank(commOf(matrix), !readable);
  }
  if (hasType(matrix, MATSHELL) || hasType(matrix, MATSCHURCOMPLEMENT)) return false;
  return hasConverterToAij(matrix) || offers(matrix, MATOP_GET_ROW);
}

PetscObjectState stateOfContents(Mat matrix) {
  const auto stateOfPart = [](Mat part) { return part ? Version::of(part).state + stateOfContents(part) : 0; };
  if (!hasType(matrix, MATNEST)) return stateOfPart(wrappedBy(matrix));
  PetscObjectState sum = 0;
  for (Mat block : NestBlocks(matrix).blocks) sum += stateOfPart(block);
  return sum;
}

void copyNullSpaces(Mat from, Mat to) {
  const auto copy = [&](auto get, auto set) {
    MatNullSpace space = nullptr;
    SkCall(get(from, &space));
    SkCall(set(to, onPlainVectors(space)));
  };
  copy(MatGetNullSpace, MatSetNullSpace);
  copy(MatGetTransposeNullSpace, MatSetTransposeNullSpace);
  copy(MatGetNearNullSpace, MatSetNearNullSpace);
}

Owned<Mat> asAij(Mat matrix) {
  SkCheck(!typeNameOf(matrix) || hasEntries(matrix), commOf(matrix), PETSC_ERR_SUP,
          "This preconditioner needs the entries of a matrix, and the matrix given, of type %s, has none or holds one "
          "that has none. Pass an assembled preconditioning matrix as the last argument of KSPSetOperators()",
          typeNameOf(matrix));
  requireAssembled(matrix);
  if (isAij(matrix)) return Owned<Mat>::share(matrix);

  // PETSc converts some types by assembling them anew. They must not count as changed, or every PC that has them would
  // be set up at each application.
  const auto unchanged = keepVersion(matrix);
  Owned<Mat> converted;
  if (isBaij(matrix))
    converted = expandBaij(matrix);
  else
    SkCall(MatConvert(hasType(matrix, MATNEST) ? withAijBlocks(matrix).get() : matrix, MATAIJ, MAT_INITIAL_MATRIX,
                      converted.out()));
  copyNullSpaces(matrix, converted);
  return converted;
}

} // namespace splitkit
