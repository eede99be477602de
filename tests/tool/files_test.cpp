#include "scratch.hpp"

#include "problems/problems.hpp"
#include "tool/files/read.hpp"
#include "tool/files/write.hpp"

#include <petscbag.h>
#include <sys/resource.h>

#include <csignal>
#include <cstring>
#include <random>

namespace splitkit::test {
namespace {

using namespace tool;
using Values = std::vector<PetscScalar>;

const std::string general = "%%MatrixMarket matrix coordinate real general\n";
const std::string clean = general + "3 3 4\n1 1 1.5\n1 3 -200\n2 2 3\n3 2 0.25\n";
const Values cleanValues{1.5, 0, -200, 0, 3, 0, 0, 0.25, 0};

std::string withBanner(const std::string &words) { return "%%MatrixMarket matrix " + words; }

Values summedOverRanks(Values values) {
  SkCallMPI(MPI_Allreduce(MPI_IN_PLACE, values.data(), values.size(), MPIU_SCALAR, MPIU_SUM, PETSC_COMM_WORLD));
  return values;
}

/// All entries by rows, on every rank.
Values valuesOf(Mat matrix) {
  PetscInt n = 0, first = 0, end = 0;
  SkCall(MatGetSize(matrix, &n, nullptr));
  SkCall(MatGetOwnershipRange(matrix, &first, &end));
  Values values(n * n);
  for (PetscInt i = first; i < end; ++i)
    for (PetscInt j = 0; j < n; ++j) SkCall(MatGetValues(matrix, 1, &i, 1, &j, &values[i * n + j]));
  return summedOverRanks(values);
}

Values valuesOf(Vec vector) {
  PetscInt n = 0, first = 0;
  SkCall(VecGetSize(vector, &n));
  SkCall(VecGetOwnershipRange(vector, &first, nullptr));
  Values values(n);
  const ReadEntries entries(vector);
  std::copy(entries.begin(), entries.end(), values.begin() + first);
  return summedOverRanks(values);
}

std::string replaced(std::string text, const std::string &from, const std::string &to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

/// Latin-1 text as UTF-16 or UTF-32.
std::string widened(const std::string &text, int bytes, bool bigEndian, bool mark) {
  std::string wide;
  const auto append = [&](unsigned code) {
    for (int i = 0; i < bytes; ++i) wide += static_cast<char>(code >> 8 * (bigEndian ? bytes - 1 - i : i));
  };
  if (mark) append(0xfeff);
  for (const unsigned char c : text) append(c);
  return wide;
}

/// PETSc binary data: integers of the given width, then doubles.
std::string binary(int indexBytes, const std::vector<std::int64_t> &integers, const std::vector<double> &reals) {
  std::string bytes;
  const auto append = [&](std::int64_t bits, int width) {
    while (width-- > 0) bytes += static_cast<char>(bits >> 8 * width);
  };
  for (const std::int64_t integer : integers) append(integer, indexBytes);
  for (const double real : reals) {
    std::int64_t bits = 0;
    std::memcpy(&bits, &real, sizeof bits);
    append(bits, 8);
  }
  return bytes;
}

std::string cleanBinary(int indexBytes) {
  return binary(indexBytes, {MAT_FILE_CLASSID, 3, 3, 4, 2, 1, 1, 0, 2, 1, 1}, {1.5, -200, 3, 0.25});
}

class Files : public WithScratchFolder {
protected:
  Owned<Mat> matrixIn(const std::string &bytes) const { return readMatrix(PETSC_COMM_WORLD, file(bytes)); }
  Values valuesIn(const std::string &bytes) const { return valuesOf(matrixIn(bytes)); }
  std::string errorIn(const std::string &bytes) const {
    return errorOf([&] { matrixIn(bytes); });
  }
};

TEST_F(Files, ReadsEveryFormatFieldAndSymmetry) {
  EXPECT_EQ(valuesIn(clean), cleanValues);
  EXPECT_EQ(valuesIn(withBanner("array integer general\n2 2\n1\n2\n0\n4\n")), (Values{1, 0, 2, 4}));
  EXPECT_EQ(valuesIn(withBanner("array real symmetric\n2 2\n1\n2\n3\n")), (Values{1, 2, 2, 3}));
  EXPECT_EQ(valuesIn(withBanner("array real skew-symmetric\n3 3\n1\n2\n3\n")), (Values{0, -1, -2, 1, 0, -3, 2, 3, 0}));
  EXPECT_EQ(valuesIn(withBanner("coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n")), (Values{1, 1, 1, 0}));
  EXPECT_EQ(valuesIn(withBanner("coordinate real skew-symmetric\n2 2 1\n1 2 5\n")), (Values{0, 5, -5, 0}));
  EXPECT_EQ(valuesIn(withBanner("coordinate unsigned-integer general\n1 1 1\n1 1 4294967295\n")), Values{4294967295.0});
  EXPECT_EQ(valuesIn(general + "1 1 0\n"), Values{0});

  const std::string hermitian = withBanner("coordinate complex hermitian\n2 2 2\n1 1 3 0\n2 1 1 2\n");
#if defined(PETSC_USE_COMPLEX)
  const PetscScalar z(1, 2);
  EXPECT_EQ(valuesIn(hermitian), (Values{3, PetscConj(z), z, 0}));
  EXPECT_EQ(valuesIn(withBanner("array complex symmetric\n2 2\n3 0\n1 2\n0 0\n")), (Values{3, z, z, 0}));
  EXPECT_TRUE(contains(errorIn(replaced(hermitian, "3 0", "3 1")), ":3: a Hermitian matrix must have a real"));
#else
  EXPECT_TRUE(contains(errorIn(hermitian), "--with-scalar-type=complex"));
  EXPECT_TRUE(contains(errorIn(binary(4, {MAT_FILE_CLASSID, 1, 1, 1, 1, 0}, {1, 2})), "complex"));
#endif
}

TEST_F(Files, ReadsARightHandSideThatIsABareColumn) {
  const Owned<Mat> matrix = matrixIn(clean);
  const auto read = [&](const std::string &bytes) { return readVector(matrix, file(bytes, "b.txt")); };
  EXPECT_EQ(valuesOf(read("1\n0\n-3.5e+00\n")), (Values{1, 0, -3.5}));
  EXPECT_EQ(valuesOf(read(gzipped("# load\r\n  2\r\n\r\n4\r\n8"))), (Values{2, 4, 8}));
  EXPECT_TRUE(contains(errorOf([&] { read("1\n2\n"); }), "only 2 numbers"));
  EXPECT_TRUE(contains(errorOf([&] { read("1\n2\n3\n4\n"); }), "b.txt:4: the column has more than 3"));
  EXPECT_TRUE(contains(errorIn("1\n2\n3\n"), "no Matrix Market banner"));
}

TEST_F(Files, ReadsBinaryFilesInSinglePrecision) {
  const auto floats = [](std::initializer_list<float> numbers) {
    std::vector<std::int64_t> words;
    for (const float number : numbers) std::memcpy(&words.emplace_back(0), &number, sizeof number);
    return binary(4, words, {});
  };
  const std::string pattern = binary(4, {MAT_FILE_CLASSID, 3, 3, 4, 2, 1, 1, 0, 2, 1, 1}, {});
  EXPECT_EQ(valuesIn(pattern + floats({1.5, -200, 3, 0.25})), cleanValues);
  const std::string pairs = pattern + floats({1.5, 1, -200, 0, 3, -0.5, 0.25, 0});
#if defined(PETSC_USE_COMPLEX)
  EXPECT_EQ(valuesIn(pairs), (Values{{1.5, 1}, 0, -200, 0, {3, -0.5}, 0, 0, 0.25, 0}));
#else
  EXPECT_TRUE(contains(errorIn(pairs), "complex"));
#endif
  for (const std::string &values :
       {floats({3.912345F, 0.1F, -1, 0, 3.912345F, 0.1F, -1, 0}), floats({4, 0.0625, -1, 0, 4, 0.0625, -1, 0}),
        floats({40, 0.5, -10, 0, 40, 0.5, -10, 0})})
    EXPECT_TRUE(complexBuild ? PetscImaginaryPart(valuesIn(pattern + values)[0]) > 0
                             : contains(errorIn(pattern + values), "complex"));
}

TEST_F(Files, TakesNoRealFileForAComplexOne) {
  std::mt19937 random(3);
  std::vector<double> units{7e10, 2.1e11, 12345678901, 1.0 / 3, 1e-9};
  for (int k = 0; k < 60; ++k) units.push_back(static_cast<double>(1 + random() % 999) * std::pow(10.0, 5 + k % 10));
  for (const double unit : units) {
    const std::string bytes = binary(4, {MAT_FILE_CLASSID, 2, 2, -1}, {4 * unit, -unit, -unit, 6 * unit});
    EXPECT_EQ(valuesIn(bytes), (Values{4 * unit, -unit, -unit, 6 * unit})) << unit;
  }
}

TEST_F(Files, PassesOverObjectsThatItDoesNotNeed) {
  const Owned<Mat> matrix = matrixIn(clean);
  const Owned<Vec> rhs = readVector(matrix, file("1\n0\n3\n", "b.txt"));
  Owned<IS> indices;
  SkCall(ISCreateStride(PETSC_COMM_WORLD, 2, VEC_FILE_CLASSID, 1, indices.out()));
  PetscBag bag = nullptr;
  void *parameter = nullptr;
  SkCall(PetscBagCreate(PETSC_COMM_WORLD, sizeof(PetscReal), &bag));
  SkCall(PetscBagGetData(bag, &parameter));
  SkCall(PetscBagRegisterReal(bag, parameter, 0.1, "viscosity", "of the fluid"));
  Owned<PetscViewer> viewer;
  SkCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, pathOf("all.dat").c_str(), FILE_MODE_WRITE, viewer.out()));
  SkCall(PetscBagView(bag, viewer));
  SkCall(MatView(matrix, viewer));
  SkCall(ISView(indices, viewer));
  SkCall(VecView(rhs, viewer));
  SkCall(PetscBagDestroy(&bag));
  viewer.reset();
  EXPECT_EQ(valuesOf(readMatrix(PETSC_COMM_WORLD, pathOf("all.dat"))), cleanValues);
  EXPECT_EQ(valuesOf(readVector(matrix, pathOf("all.dat"))), (Values{1, 0, 3}));

  EXPECT_EQ(valuesIn(binary(8, {IS_FILE_CLASSID, 0, IS_FILE_CLASSID, 1, 7}, {}) + cleanBinary(8)), cleanValues);
  EXPECT_TRUE(contains(errorIn(binary(4, {IS_FILE_CLASSID, 1, 7}, {})), "holds no matrix"));
  EXPECT_TRUE(contains(errorIn(binary(4, {IS_FILE_CLASSID, 2, 7}, {}) + cleanBinary(4)), "an index set"));
  EXPECT_TRUE(contains(errorIn(binary(4, {KSP_FILE_CLASSID, 0}, {}) + cleanBinary(4)), "a DM or a solver"));
}

TEST_F(Files, ReadsWhatPetscWritesOfABlockedSymmetricMatrix) {
  Owned<Mat> half;
  SkCall(MatCreateSBAIJ(PETSC_COMM_WORLD, 2, PETSC_DECIDE, PETSC_DECIDE, 6, 6, 3, nullptr, 3, nullptr, half.out()));
  SkCall(MatSetOption(half, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));
  Values whole(36);
  for (PetscInt i = 0; i < 6; ++i)
    for (PetscInt j = 0; j < 6; ++j) {
      whole[6 * i + j] = 1.0 + i * j;
      if (isFirst()) SkCall(MatSetValue(half, i, j, whole[6 * i + j], INSERT_VALUES));
    }
  SkCall(MatAssemblyBegin(half, MAT_FINAL_ASSEMBLY));
  SkCall(MatAssemblyEnd(half, MAT_FINAL_ASSEMBLY));
  Owned<PetscViewer> viewer;
  SkCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, pathOf("A.dat").c_str(), FILE_MODE_WRITE, viewer.out()));
  SkCall(MatView(half, viewer));
  viewer.reset();

  const auto readWith = [&](const std::string &options) {
    const ScopedOptions database(options);
    return readMatrix(PETSC_COMM_WORLD, pathOf("A.dat"));
  };
  EXPECT_TRUE(contains(errorOf([&] { readWith(""); }), "-mat_type sbaij"));
  EXPECT_EQ(valuesOf(readWith("-mat_type sbaij")), whole);
  EXPECT_EQ(valuesOf(readWith("-mat_type aij"))[30], PetscScalar(0));
  PetscInt blockSize = 0;
  SkCall(MatGetBlockSize(readWith("-mat_type sbaij"), &blockSize));
  EXPECT_EQ(blockSize, 2);
  EXPECT_TRUE(contains(errorOf([&] { readWith("-mat_type sbaij -matload_block_size 4"); }), "does not divide"));
}

TEST_F(Files, ReadsFilesAsPeopleSaveThem) {
  const std::string variants[] = {
      gzipped(clean),
      gzipped(clean.substr(0, 60)) + gzipped(clean.substr(60)),
      replaced(clean, "\n", "\r\n"),
      replaced(clean, "\n", "\r"),
      "\xef\xbb\xbf" + clean,
      widened(clean, 2, false, true),
      widened(clean, 2, true, false),
      gzipped(widened(clean, 4, false, true)),
      replaced(clean, general, "%MATRIXMARKET Matrix COORDINATE Real GENERAL\n"),
      "\n% title\n" + replaced(clean, "\n", " \n\t\n"),
      replaced(clean, " ", "\t"),
      replaced(clean, "\n", "\n% caf\xe9 \xff\xfe " + std::string(100000, 'x') + "\n"),
      replaced(replaced(replaced(clean, "1.5", "0.15D+01"), "-200", "-2d2"), "0.25", "+.25+000"),
      replaced(clean, " -200",
               "\xc2\xa0\xe2\x88\x92"
               "200 % a remark"),
      replaced(clean, "3 2 ", "3.000e+00 2.0 "),
      replaced(clean, "3 3 4\n1 1 1.5", "3 3 6\n1 1 1\n2 1 1e-999\n1 1 .5"),
      clean.substr(0, clean.size() - 1),
      cleanBinary(4),
      cleanBinary(8),
      binary(4, {MAT_FILE_CLASSID, 3, 3, -1}, {1.5, 0, -200, 0, 3, 0, 0, 0.25, 0}),
  };
  for (const std::string &bytes : variants) EXPECT_EQ(valuesIn(bytes), cleanValues) << bytes.substr(0, 200);
}

TEST_F(Files, NamesTheLineAndCauseOfBadInput) {
  const std::string compressed = gzipped(clean);
  const std::pair<std::string, const char *> cases[] = {
      {"", ": the file is empty"},
      {general, ":1: the file ends before its size line"},
      {replaced(clean, "3 2 0.25\n", ""), ":5: the file is truncated: it ends after 3 of the 4 entries"},
      {replaced(clean, " 0.25\n", ""), ":6: expected an entry \"row column value\""},
      {clean + "1 2 3\n", ":7: more entries than the 4"},
      {replaced(clean, "2 2 3", "2 2 3 4"), ":5: expected an entry"},
      {replaced(replaced(clean, "2 2 3", "0 2 3"), "\n", "\r\n"), ":5: the row index is 0"},
      {replaced(clean, "2 2 3", "2 4 3"), ":5: the column index 4 is out of the range 1 to 3"},
      {replaced(clean, "2 2 3", "4294967298 2 3"), ":5: the row index 4294967298 is out of"},
      {replaced(clean, "2 2 3", "2.5 2 3"), ":5: the row index \"2.5\" is no integer"},
      {replaced(clean, "1.5", "NaN"), ":3: \"NaN\" is NaN"},
      {replaced(clean, "1.5", "1e999"), ":3: \"1e999\" is infinite"},
      {replaced(clean, "1.5", "1,5"), ":3: \"1,5\" holds a comma"},
      {replaced(clean, "1.5", "1-5"), ":3: \"1-5\" is not a number"},
      {replaced(clean, "1.5", std::string(5000, '1')), ":3: the line is longer"},
      {general + "1 1 2\n1 1 1e308\n1 1 1e308\n", ":4: the sum"},
      {replaced(clean, general, ""), ":1: no Matrix Market banner"},
      {replaced(clean, "real", "rational"), ":1: the banner's field is \"rational\""},
      {replaced(clean, " general", ""), ":1: the banner is incomplete"},
      {"A title    KEY\n   4 1 1 2 0\nRUA      3 3 4 0\n", ":1: this is a Harwell-Boeing"},
      {"BZh91AY&SY", ":1: this is compressed with bzip2"},
      {replaced(clean, "3 3 4", "3 4 4"), ":2: the matrix is 3 x 4, which is not square"},
      {replaced(clean, "3 3 4", "-3 -3 4"), ":2: the numbers of rows and columns must be positive"},
      {replaced(clean, "3 3 4", "3 3 4000000000000"), ":2: the header promises 4000000000000 entries"},
      {gzipped(withBanner("array real general\n99999 99999\n1\n")), ":2: the header promises"},
      {general + "900000000000000 900000000000000 1\n1 1 1\n", sizeof(PetscInt) == 4 ? ":2: 9" : ":2: the header"},
      {withBanner("coordinate real symmetric\n3 3 2\n3 1 5\n1 3 5\n"), ":4: this entry mirrors that of line 3"},
      {withBanner("coordinate real skew-symmetric\n2 2 1\n1 1 5\n"), ":3: a skew-symmetric matrix must have a zero"},
      {compressed.substr(0, compressed.size() - 4), ":7: the gzip data are truncated"},
      {compressed.substr(0, compressed.size() - 8) + "12345678", ": the gzip data are damaged"},
      {cleanBinary(4).substr(0, 70), ": the file is truncated"},
      {binary(4, {MAT_FILE_CLASSID, 1, 1, 1, 1, 7}, {1}), ": row 0 (from 0) has a column index out of range"},
      {binary(4, {MAT_FILE_CLASSID, 1, 1, 1, 1, 0}, {NAN}), ": row 0 (from 0) holds NaN"},
      {binary(4, {VEC_FILE_CLASSID, 1}, {1}), ": holds no matrix"},
  };
  for (const auto &[bytes, message] : cases) EXPECT_TRUE(contains(errorIn(bytes), pathOf("A.mtx") + message));
  EXPECT_TRUE(contains(errorOf([&] { readMatrix(PETSC_COMM_WORLD, pathOf("absent")); }), "absent: cannot be opened"));
  EXPECT_TRUE(contains(errorOf([&] { readMatrix(PETSC_COMM_WORLD, pathOf("")); }), "is a folder"));
}

/// Lowers one of the process's limits until the end of the scope.
class ScopedLimit {
public:
  ScopedLimit(int resource, rlim_t value) : resource_(resource) {
    getrlimit(resource, &original_);
    const rlimit lowered{std::min(value, original_.rlim_cur), original_.rlim_max};
    setrlimit(resource, &lowered);
  }
  ~ScopedLimit() { setrlimit(resource_, &original_); }

private:
  int resource_;
  rlimit original_{};
};

TEST_F(Files, RefusesAHeaderBeyondTheMemory) {
#if defined(__SANITIZE_ADDRESS__)
  GTEST_SKIP() << "AddressSanitizer cannot run with a limited address space";
#endif
  const ScopedLimit limit(RLIMIT_AS, rlim_t{32} << 30);
  EXPECT_TRUE(contains(errorIn(general + "2000000000 2000000000 1\n1 1 1\n"), "GB of memory"));
}

TEST_F(Files, ReadsRightHandSidesInEveryShape) {
  const Owned<Mat> matrix = matrixIn(clean);
  for (const std::string &bytes :
       {withBanner("array real general\n3 1\n1\n0\n3\n"), withBanner("array real general\n1 3\n1\n0\n3\n"),
        general + "3 1 3\n3 1 1\n1 1 1\n3 1 2",
        std::string("%%MatrixMarket vector coordinate integer general\n3 2\n3 3\n1 1\n"),
        cleanBinary(4) + binary(4, {VEC_FILE_CLASSID, 3}, {1, 0, 3})})
    EXPECT_EQ(valuesOf(readVector(matrix, file(bytes))), (Values{1, 0, 3})) << bytes;
  EXPECT_TRUE(contains(errorOf([&] { readVector(matrix, file(general + "2 1 0\n", "b.mtx")); }),
                       "b.mtx:2: the right-hand side is 2 x 1, but the matrix needs one vector of length 3"));
  EXPECT_TRUE(contains(errorOf([&] { readVector(matrix, file(clean)); }), "is 3 x 3"));
}

TEST_F(Files, WhatIsWrittenReadsBackExactly) {
  // Large enough for several batches of entries and of text.
  const auto problem =
      problems::create(PETSC_COMM_WORLD, "complex-shifted", {{"m", complexBuild ? 22 : 15}, {"spread", 9}});
  writeMatrix(problem.matrix, pathOf("A.mtx"));
  writeVector(problem.rhs, pathOf("b.mtx.gz"));
  EXPECT_EQ(bytesOf(pathOf("b.mtx.gz")).substr(0, 2), "\x1f\x8b");
  Owned<PetscViewer> viewer;
  SkCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, pathOf("Ab.dat").c_str(), FILE_MODE_WRITE, viewer.out()));
  SkCall(MatView(problem.matrix, viewer));
  SkCall(VecView(problem.rhs, viewer));
  viewer.reset();

  for (const auto &[matrixName, rhsName] : {std::pair{"A.mtx", "b.mtx.gz"}, {"Ab.dat", "Ab.dat"}}) {
    const Owned<Mat> matrix = readMatrix(PETSC_COMM_WORLD, pathOf(matrixName));
    const Owned<Vec> rhs = readVector(matrix, pathOf(rhsName));
    EXPECT_TRUE(valuesOf(rhs) == valuesOf(problem.rhs));
    writeMatrix(matrix, pathOf("again.mtx"));
    EXPECT_TRUE(bytesOf(pathOf("again.mtx")) == bytesOf(pathOf("A.mtx")));
  }
}

TEST_F(Files, OutputSparesInputsUnderAnyName) {
  const std::string input = file(clean);
  if (isFirst()) {
    std::filesystem::create_symlink(input, pathOf("soft"));
    std::filesystem::create_hard_link(input, pathOf("hard"));
  }
  const auto errorFor = [&](const char *name) {
    return errorOf([&] { checkOutput(PETSC_COMM_WORLD, pathOf(name), {input}); });
  };
  for (const char *name : {"A.mtx", "./A.mtx", "soft", "hard"})
    EXPECT_TRUE(contains(errorFor(name), "would overwrite"));
  for (const char *name : {"absent/x.mtx", ""}) EXPECT_TRUE(contains(errorFor(name), "cannot be written"));
  EXPECT_EQ(errorFor("x.mtx"), "");
  EXPECT_EQ(fileCount(), 3);
}

TEST_F(Files, AFailedWriteLeavesTheOldFile) {
  const auto problem = problems::create(PETSC_COMM_WORLD, "cd2d-exp");
  const std::string path = file("old");
  {
    const ScopedLimit limit(RLIMIT_FSIZE, 1 << 16);
    const auto handler = std::signal(SIGXFSZ, SIG_IGN);
    const std::string error = errorOf([&] { writeMatrix(problem.matrix, path); });
    std::signal(SIGXFSZ, handler);
    EXPECT_TRUE(contains(error, "cannot be written"));
  }
  EXPECT_EQ(bytesOf(path), "old");
  EXPECT_EQ(fileCount(), 1);
}

/// A random matrix, and a file for it in a random spelling.
std::pair<Values, std::string> randomFile(std::mt19937 &random) {
  const auto pick = [&](std::vector<const char *> choices) { return choices[random() % choices.size()]; };
  const int n = 1 + random() % 7, count = random() % 20, mirror = static_cast<int>(random() % 3) - 1;
  const std::string end = pick({"\n", "\r\n", "\r", " \n\n", "\n%\xe4\n"});
  std::string text = pick({"%%MatrixMarket matrix coordinate real ", "%matrixmarket\tMATRIX Coordinate REAL "});
  text += (mirror == 0  ? "general"
           : mirror > 0 ? "symmetric"
                        : "skew-symmetric") +
          end + format("%d %d %d", n, n, count);
  Values values(n * n);
  for (int k = 0; k < count; ++k) {
    const int i = random() % n, j = random() % (mirror != 0 ? i + 1 : n);
    const double value = mirror < 0 && i == j ? 0 : (static_cast<int>(random() % 2001) - 1000) / 8.0;
    values[i * n + j] += value;
    if (i != j) values[j * n + i] += mirror * value;
    const std::string number =
        random() % 2 ? format("%g", value) : replaced(format("%+.8E", value), "E", pick({"E", "D"}));
    text += format("%s%d%s%d%s%s", end.c_str(), i + 1, pick({" ", "\t"}), j + 1, pick({" ", "  \t"}), number.c_str());
  }
  text += random() % 2 ? end : "";
  return {values, random() % 3 ? text : widened(text, random() % 2 ? 2 : 4, random() % 2, random() % 2)};
}

TEST_F(Files, AnySpellingGivesTheSameMatrix) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    const auto [values, text] = randomFile(random);
    EXPECT_EQ(valuesIn(trial % 4 ? text : gzipped(text)), values) << text;
  }
}

std::string damaged(std::string bytes, std::mt19937 &random) {
  const char *insertions[] = {"-", "0", "9", " ", "\n", "%", ",", "e", "nan", "1e400", "99999999999", "\xff", "."};
  for (int edits = 1 + random() % 3; edits > 0 && !bytes.empty(); --edits) {
    const std::size_t at = random() % bytes.size(), kind = random() % 7;
    if (kind < 2) bytes[at] = static_cast<char>(random());
    if (kind == 2) bytes.erase(at, 1 + random() % 4);
    if (kind == 3) bytes.resize(at);
    if (kind > 3) bytes.insert(at, insertions[random() % std::size(insertions)]);
  }
  return bytes;
}

/// Set SPLITKIT_FUZZ_TRIALS for a longer run.
TEST_F(Files, DamageGivesAFiniteMatrixOrAMessage) {
  const char *wanted = std::getenv("SPLITKIT_FUZZ_TRIALS");
  const std::string samples[] = {gzipped(clean), cleanBinary(4), cleanBinary(8),
                                 withBanner("array real symmetric\n2 2\n1\n2\n3\n")};
  std::mt19937 random(2);
  for (int trial = wanted ? std::stoi(wanted) : 400; trial > 0; --trial) {
    const std::string bytes = damaged(random() % 2 ? randomFile(random).second : samples[random() % 4], random);
    Owned<Mat> matrix;
    const std::string error = errorOf([&] { matrix = matrixIn(bytes); });
    PetscReal largest = 0;
    if (matrix) SkCall(MatNorm(matrix, NORM_INFINITY, &largest));
    EXPECT_TRUE(matrix ? !std::isnan(largest) : error.rfind(pathOf("A.mtx:"), 0) == 0) << error << bytes;
  }
}

} // namespace
} // namespace splitkit::test
