#include "tool/files/banner.hpp"

#include "tool/files/entry_source.hpp"
#include "tool/files/fields.hpp"

#include <algorithm>

namespace splitkit::tool {

namespace {

using namespace std::string_view_literals;

constexpr const char *exampleBanner = "%%MatrixMarket matrix coordinate real general";

/// Its third line starts with a type such as RUA, followed by numbers.
bool isHarwellBoeing(std::string_view start) {
  for (int line = 0; line < 2; ++line) start.remove_prefix(std::min(start.find('\n'), start.size() - 1) + 1);
  const auto among = [&](std::size_t i, std::string_view letters) { return letters.find(start[i]) != start.npos; };
  return start.size() > 4 && among(0, "RCPIQrcpiq") && among(1, "SUHZRsuhzr") && among(2, "AEae") && among(3, " ");
}

/// What a file of another format is, and what to do about it; null if it is none that is known.
const char *foreignFormat(std::string_view start) {
  static constexpr struct {
    std::size_t offset;
    std::string_view magic;
    const char *advice;
  } formats[] = {
      {257, "ustar", "a tar archive; unpack it with tar -xf, and name the .mtx file inside"},
      {0, "PK\3\4", "a zip archive, spreadsheet or .npz file; unpack it, or save the matrix as Matrix Market"},
      {0, "BZh", "compressed with bzip2; decompress it first (only gzip is read directly)"},
      {0, "\3757zXZ", "compressed with xz; decompress it first (only gzip is read directly)"},
      {0, "\x28\xb5\x2f\xfd", "compressed with zstd; decompress it first (only gzip is read directly)"},
      {0, "\x1f\x8b", "compressed twice; decompress it once with gunzip"},
      {0, "MATLAB", "a MATLAB file; convert it with scipy.io.loadmat and scipy.io.mmwrite"},
      {0, "\0\x12\x7b"sv, "PETSc binary data, which are read only from a regular, uncompressed file"},
  };
  for (const auto &[offset, magic, advice] : formats)
    if (start.size() > offset && start.substr(offset, magic.size()) == magic) return advice;
  if (!start.empty() && isHarwellBoeing(start))
    return "a Harwell-Boeing or Rutherford-Boeing file; download the Matrix Market version, or convert it with "
           "scipy.io.hb_read and scipy.io.mmwrite";
  return nullptr;
}

template <class Meaning>
Meaning lookUp(const LineReader &reader, const std::string &word, const char *role,
               std::initializer_list<std::pair<const char *, Meaning>> choices) {
  std::string known;
  for (const auto &[name, meaning] : choices) {
    if (word == name) return meaning;
    known += (known.empty() ? "" : ", ") + std::string(name);
  }
  reader.fail(format("the banner's %s is %s, but must be one of: %s", role, quotation(word).c_str(), known.c_str()));
}

Banner parseBanner(const LineReader &reader, const std::vector<std::string> &words) {
  if (words.size() < 5) reader.fail(format("the banner is incomplete; it should read like \"%s\"", exampleBanner));
  Banner banner{};
  banner.vector = lookUp<bool>(reader, words[1], "object", {{"matrix", false}, {"vector", true}});
  banner.coordinate = lookUp<bool>(reader, words[2], "format", {{"coordinate", true}, {"array", false}});
  banner.numbersPerValue = lookUp<int>(
      reader, words[3], "field",
      {{"real", 1}, {"double", 1}, {"integer", 1}, {"unsigned-integer", 1}, {"complex", 2}, {"pattern", 0}});
  banner.symmetry = lookUp<Symmetry>(reader, words[4], "symmetry",
                                     {{"general", Symmetry::general},
                                      {"symmetric", Symmetry::symmetric},
                                      {"skew-symmetric", Symmetry::skew},
                                      {"hermitian", Symmetry::hermitian}});
  if (!banner.coordinate && banner.numbersPerValue == 0) reader.fail("a pattern needs the coordinate format");
  if (banner.numbersPerValue == 2 && !PetscDefined(USE_COMPLEX)) reader.fail(complexDataRemedy);
  return banner;
}

/// One number, or in a complex build its two parts.
bool isBareValue(const std::vector<std::string> &words) {
  const auto isNumber = [](const std::string &word) {
    return word.find_first_not_of("0123456789+-.,edq") == word.npos;
  };
  return words.size() <= (PetscDefined(USE_COMPLEX) ? 2U : 1U) && std::all_of(words.begin(), words.end(), isNumber);
}

} // namespace

Banner readBanner(LineReader &reader, bool mayBeBareColumn) {
  Fields fields(reader);
  while (reader.advance()) {
    const std::vector<std::string> words = fields.words();
    if (words.empty()) continue;
    if (words[0] == "matrixmarket") return parseBanner(reader, words);
    if (reader.line().find('%') != std::string::npos && reader.line().find('\0') == std::string::npos) continue;
    if (mayBeBareColumn && words[0][0] == '#') continue; // NumPy's comments
    if (mayBeBareColumn && isBareValue(words))
      return {true, false, static_cast<int>(words.size()), Symmetry::general, true};
    if (const char *advice = foreignFormat(reader.firstBytes())) reader.fail(std::string("this is ") + advice);
    reader.fail(format("no Matrix Market banner before %s; the file must start with a line like \"%s\"",
                       quotation(reader.line()).c_str(), exampleBanner));
  }
  reader.fail(reader.lineNumber() == 0 ? "the file is empty" : "the file has no Matrix Market banner and no data");
}

} // namespace splitkit::tool
