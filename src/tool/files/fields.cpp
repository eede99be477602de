#include "tool/files/fields.hpp"

#include "support/error.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <cstdlib>

namespace splitkit::tool {

namespace {

/// Ctrl-Z ends files written under DOS.
bool isBlank(char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v' || c == '\x1a'; }
bool isDigit(char c) { return c >= '0' && c <= '9'; }
bool isSign(char c) { return c == '+' || c == '-'; }

/// Replaces byte-order marks, no-break spaces and minus signs with ASCII.
void replaceTypography(std::string &text) {
  if (std::all_of(text.begin(), text.end(), [](unsigned char c) { return c < 0x80; })) return;
  static constexpr std::pair<std::string_view, char> replacements[] = {
      {"\xef\xbb\xbf", ' '}, {"\xc2\xa0", ' '}, {"\xe2\x88\x92", '-'}};
  for (const auto &[from, to] : replacements)
    for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at))
      text.replace(at, from.size(), 1, to);
}

/// The number as C spells it. Fortran writes 1.5D+3, and drops the letter from 1.5E-300.
std::string withPlainExponent(std::string_view text) {
  std::string plain(text);
  const std::size_t at = plain.find_first_of("dDqQ+-", 1);
  if (at == std::string::npos) return plain;
  if (!isSign(plain[at]))
    plain[at] = 'e';
  else if (isDigit(plain[at - 1]) && plain.find('.') < at && plain.size() == at + 4)
    plain.insert(at, 1, 'e');
  return plain;
}

} // namespace

std::string quotation(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  std::replace_if(shown.begin(), shown.end(), [](unsigned char c) { return c != '\t' && (c < 0x20 || c > 0x7e); }, '?');
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

void Fields::split(std::string_view line) {
  text_ = line;
  replaceTypography(text_);
  fields_.clear();
  const char *start = text_.data(), *const last = start + text_.size();
  while ((start = std::find_if_not(start, last, isBlank)) != last) {
    const char *end = std::find_if(start, last, isBlank);
    fields_.emplace_back(start, end - start);
    start = end;
  }
}

bool Fields::readLine() {
  const std::string_view line = reader_.line();
  const std::size_t comment = line.find('%');
  if (comment == std::string::npos && reader_.lineWasCut())
    reader_.fail(
        format("the line is longer than %zu characters; put each entry on a line of its own", LineReader::longestLine));
  split(line.substr(0, comment));
  return !fields_.empty();
}

bool Fields::advance() {
  while (reader_.advance())
    if (readLine()) return true;
  return false;
}

std::vector<std::string> Fields::words() {
  std::string line = reader_.line();
  for (char &c : line) c = c == '%' ? ' ' : static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  split(line);
  return {fields_.begin(), fields_.end()};
}

void Fields::expect(std::size_t count, const char *meaning) const {
  if (fields_.size() == count) return;
  const char *hint = fields_.size() < count ? "is the file truncated, or the banner wrong?" : "is the banner wrong?";
  if (text_.find_first_of(",;") != std::string::npos) hint = "separate numbers with blanks, and use decimal points";
  reader_.fail(format("expected %s, but found %s; %s", meaning, quotation(text_).c_str(), hint));
}

void Fields::refuseNumber(std::string_view text) const {
  if (text.find(',') != std::string::npos)
    reader_.fail(quotation(text) + " holds a comma; write a decimal point for a decimal comma, and no separators");
  reader_.fail(quotation(text) + " is not a number");
}

double Fields::real(std::size_t field) const {
  const std::string plain = withPlainExponent(fields_[field]);
  char *end = nullptr;
  const double value = std::strtod(plain.c_str(), &end);
  if (end != plain.c_str() + plain.size()) refuseNumber(fields_[field]);
  if (!(std::abs(value) <= PETSC_MAX_REAL))
    reader_.fail(quotation(fields_[field]) + (std::isnan(value) ? " is NaN" : " is infinite or too large") +
                 "; every value must be a finite number");
  return value;
}

std::int64_t Fields::integer(std::size_t field, const char *meaning) const {
  const std::string_view text = fields_[field];
  std::int64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  // NumPy and MATLAB write whole numbers as 1.000e+00.
  const double number = real(field);
  if (number != std::floor(number)) reader_.fail(format("the %s %s is no integer", meaning, quotation(text).c_str()));
  if (std::abs(number) > 0x1p53) reader_.fail(format("the %s %s is too large", meaning, quotation(text).c_str()));
  return static_cast<std::int64_t>(number);
}

} // namespace splitkit::tool
