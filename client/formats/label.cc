#include "client/formats/label.h"

#include <algorithm>
#include <array>
#include <vector>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>

namespace sweepless::formats {
namespace {

using Words = std::vector<std::string>;

constexpr auto kRoleWords = std::to_array<std::pair<Role, absl::string_view>>({
    {Role::kReal, " re real reel réel réelle realteil vr "},
    {Role::kImaginary, " im imag img imaginary imaginaire imaginärteil imaginaerteil vi "},
    {Role::kPhase, " phase ph pha phs phz phi theta angle ang arg argument fase winkel vp φ ϕ θ "},
    {Role::kMagnitude,
     " magnitude mag magn mod modulus module abs absolute amplitude ampl amp gain betrag logmag "
     "linmag mlog mlin vm vdb spl "},
    {Role::kFrequency,
     " frequency frequencies freq freqs frq frequenz fréquence frequence frecuencia frequenza "
     "frequência stimulus kreisfrequenz pulsation "},
});

// Names of the frequency only when they stand alone.
constexpr absl::string_view kFrequencySymbols = " f w omega ω ";
constexpr absl::string_view kFillerWords =
    " part of the in value data columns lin linear log angular cm2 cm² ";
// Columns that describe a response without being one.
constexpr absl::string_view kOtherWords =
    " std stdev stddev dev sigma err error uncertainty variance coherence delay loss attenuation "
    "atten dämpfung daempfung margin temp temperature temperatur log10 lg ln squared ";
// Alone, these name a loss or the signal that drives the measurement.
constexpr absl::string_view kOtherQuantities = " rl il drive excitation generator vpp ";
constexpr size_t kLongestCompound = 24;

bool IsIn(absl::string_view list, absl::string_view word) {
  return absl::StrContains(list, absl::StrCat(" ", absl::AsciiStrToLower(word), " "));
}

Role RoleOfWord(absl::string_view word) {
  for (const auto& [role, list] : kRoleWords) {
    if (IsIn(list, word)) return role;
  }
  return Role::kNone;
}

bool IsDigits(absl::string_view word) {
  return !word.empty() && std::ranges::all_of(word, absl::ascii_isdigit);
}

// Z, Y, H, or an entry such as S21.
bool IsSymbol(absl::string_view word) {
  const char letter = absl::ascii_tolower(word[0]);
  return word.size() == 1 ? absl::StrContains("zyh", letter)
                          : absl::StrContains("szyhg", letter) && IsDigits(word.substr(1));
}

// A single letter is a unit only in the place of one; see ParseLabel.
bool IsLongUnit(absl::string_view word) { return word.size() > 1 && ParseUnit(word); }

// Appends a word, or those that are run together in it, as in Zreal, ReS11 and FreqInMHz.
void AppendWord(absl::string_view word, Words& words) {
  const auto known = [](absl::string_view part) {
    return RoleOfWord(part) != Role::kNone || IsSymbol(part) || IsLongUnit(part) ||
           IsIn(kFillerWords, part);
  };
  if (word.empty()) return;
  for (size_t i = 1; i < word.size() && word.size() <= kLongestCompound && !known(word); ++i) {
    const absl::string_view head = word.substr(0, i), tail = word.substr(i);
    if (!known(head) && !(head == "f" && absl::EndsWithIgnoreCase(tail, "hz"))) continue;
    Words later;
    if (known(tail)) {
      later.emplace_back(tail);
    } else if (absl::ascii_isupper(tail[0])) {
      AppendWord(tail, later);
      if (later.size() == 1) continue;
    } else {
      continue;
    }
    words.emplace_back(head);
    words.insert(words.end(), later.begin(), later.end());
    return;
  }
  words.emplace_back(word);
}

Words SplitWords(absl::string_view name) {
  const std::string text = absl::StrReplaceAll(name, {{"°C", " temp "},
                                                      {"deg C", " temp "},
                                                      {"°", " deg "},
                                                      {"·", " "},
                                                      {"∠", " phase "},
                                                      {"Φ", "φ"},
                                                      {"Θ", "θ"},
                                                      {"É", "é"},
                                                      {"_double_prime", " imag "},
                                                      {"_prime_prime", " imag "},
                                                      {"_prime", " real "},
                                                      {"|^2", " squared "},
                                                      {"|²", " squared "},
                                                      {"1/min", " rpm "},
                                                      {"(V/V", "( lin "},
                                                      {"[V/V", "[ lin "},
                                                      {" V/V", " lin "}});
  Words words;
  size_t start = 0;
  for (size_t i = 0; i <= text.size(); ++i) {
    if (i < text.size() && (absl::ascii_isalnum(text[i]) || (text[i] & 0x80) != 0)) continue;
    AppendWord(absl::string_view(text).substr(start, i - start), words);
    start = i + 1;
  }
  for (size_t i = 0; i + 1 < words.size(); ++i) {
    // "k Hz" and "d B" are one unit each.
    const bool prefix = IsIn(" d k m µ ", words[i]);
    if (prefix && ParseUnit(words[i] + words[i + 1]) &&
        (IsLongUnit(words[i + 1]) || IsIn(" db ", words[i] + words[i + 1]))) {
      words[i] += words[i + 1];
      words.erase(words.begin() + i + 1);
      continue;
    }
    if (!IsIn(" rad rads radian radians krad ", words[i])) continue;
    const size_t last = IsIn(" per ", words[i + 1]) && i + 2 < words.size() ? i + 2 : i + 1;
    if (!IsIn(" s sec second ", words[last])) continue;
    words[i] = IsIn(" krad ", words[i]) ? "krad/s" : "rad/s";
    words.erase(words.begin() + i + 1, words.begin() + last + 1);
  }
  return words;
}

// Finds S21, S2_1, S(2,1), or the "2 1" that is left of real_2_1.
void FindEntry(const Words& words, Label& label) {
  const auto set = [&](char letter, absl::string_view row, absl::string_view column) {
    std::pair<int, int> entry;
    if (IsDigits(row) && IsDigits(column) && absl::SimpleAtoi(row, &entry.first) &&
        absl::SimpleAtoi(column, &entry.second)) {
      label.entry = entry;
      label.letter = letter;
    }
  };
  if (words.size() == 2) set(0, words[0], words[1]);
  for (size_t i = 0; i < words.size() && !label.entry; ++i) {
    const char letter = words[i][0];
    const std::string digits = words[i].substr(1);
    if (!absl::StrContains("szyhg", letter)) continue;
    if (digits.empty() && i + 2 < words.size()) set(letter, words[i + 1], words[i + 2]);
    if (!label.entry && i + 1 < words.size()) set(letter, digits, words[i + 1]);
    if (!label.entry && (digits.size() == 2 || digits.size() == 4)) {
      set(letter, digits.substr(0, digits.size() / 2), digits.substr(digits.size() / 2));
    }
  }
}

// Z' and Z'' are the real and imaginary parts, and |Z| is the magnitude.
Role RoleOfMarks(absl::string_view name) {
  if (std::ranges::count(name, '|') == 2) return Role::kMagnitude;
  const size_t mark = name.find_first_of("'\"");
  if (mark == 0 || mark == absl::string_view::npos) return Role::kNone;
  const absl::string_view rest = name.substr(mark + 1);
  if (!rest.empty() && absl::ascii_isalpha(rest[0])) return Role::kNone;  // An apostrophe.
  return name[mark] == '"' || absl::StartsWith(rest, "'") ? Role::kImaginary : Role::kReal;
}

// Whether a minus sign stands before a word, as in "-Im(Z)" and "Z: -Phase", but not "Z - Phase".
bool HasMinusSign(absl::string_view name) {
  if (name.size() > 1 && name[0] == '-') return true;
  for (size_t i = 1; i + 1 < name.size(); ++i) {
    if (name[i] == '-' && absl::StrContains(" (:_", name[i - 1]) &&
        absl::ascii_isalpha(name[i + 1])) {
      return true;
    }
  }
  return false;
}

// Whether the name has a factor such as "×10^3", "1e-6" or "π", which may multiply or divide.
bool HasFactor(absl::string_view name) {
  const std::string lower = absl::AsciiStrToLower(name);
  return std::ranges::any_of(
      std::initializer_list<absl::string_view>{"10^", "10**", "×10", "x10", "x 10", "1e-", "1e+",
                                               "1e3", "1e6", "1e9", "π", "/pi", "pi rad"},
      [&](absl::string_view factor) { return absl::StrContains(lower, factor); });
}

// The last word, if it is a single letter that ends the name as a unit does: "Y' (S)", "Re/V".
bool EndsInShortUnit(absl::string_view name, const Words& words) {
  if (words.size() < 2 || words.back().size() != 1 || !ParseUnit(words.back())) return false;
  const size_t at = name.rfind(words.back());
  // In "Re(S)" the letter is the quantity.
  const bool argument = words.size() == 2 && RoleOfWord(words[0]) != Role::kNone;
  // F and H are units only of a capacitance or an inductance: not in "Gain (H)".
  const bool element = absl::StrContains("cl", absl::ascii_tolower(words[0][0])) ||
                       absl::StartsWithIgnoreCase(words[0], "induct");
  if (absl::StrContains("FH", words.back()) && (!element || argument)) return false;
  return at != absl::string_view::npos && at > 0 && absl::StrContains("([/", name[at - 1]) &&
         !(argument && words.back() == "S");
}

// The name without single quotes and LaTeX's marks, and with the roundabout spellings of a
// frequency made plain.
std::string PlainName(absl::string_view name) {
  if (name.size() > 2 && name.front() == '\'' && name.back() == '\'') {
    name = name.substr(1, name.size() - 2);
  }
  const std::string text = absl::StrReplaceAll(
      name, {{"$", ""}, {"\\Omega", "Ω"}, {"^\\circ", "°"}, {"\\mathrm", ""}, {"\\", ""}});
  return absl::StrReplaceAll(
      absl::StripAsciiWhitespace(text),
      {{"ω/2π", "f"}, {"ω/(2π)", "f"}, {"omega/2pi", "f"}, {"(1/s)", ""}, {"[1/s]", ""}});
}

// The unit of a name that ends in a quotient with a known divisor, as in "(V/mA)" and "[g/mV]".
std::optional<Unit> QuotientUnit(absl::string_view name) {
  const size_t open = name.find_last_of("(["), slash = name.rfind('/');
  if (open == absl::string_view::npos || slash == absl::string_view::npos || slash < open ||
      !absl::StrContains(")]", name.back())) {
    return std::nullopt;
  }
  const absl::string_view quotient = name.substr(open + 1, name.size() - open - 2);
  const Unit above = ParseUnit(quotient.substr(0, slash - open - 1)).value_or(Unit{});
  const std::optional<Unit> below = ParseUnit(quotient.substr(slash - open));
  if (!below || below->dimension != Dimension::kOther) return std::nullopt;
  return Unit{Dimension::kOther, above.power - below->power, 1, std::string{quotient}};
}

}  // namespace

Label ParseLabel(absl::string_view written) {
  const std::string name = PlainName(written);
  Words words = SplitWords(name);
  const auto has = [&](absl::string_view list) {
    return std::ranges::any_of(words, [&](const std::string& word) { return IsIn(list, word); });
  };
  Label label;
  if (words.size() == 2 && IsIn(" noise ", words[0]) && IsIn(" std ", words[1])) {
    return {.role = Role::kNoise};
  }
  if (has(kOtherWords)) return label;
  if (EndsInShortUnit(name, words)) {
    label.unit = *ParseUnit(words.back());
    words.pop_back();
  }

  Words rest;
  bool negative_word = false;
  for (const std::string& word : words) {
    const Role role = RoleOfWord(word);
    if (role != Role::kNone) {
      label.role = std::max(label.role, role);
    } else if (IsLongUnit(word)) {
      // In "m/s (dB)" and "dB re 1 mV" the decibel is what counts.
      if (label.unit.dimension != Dimension::kDecibel) label.unit = *ParseUnit(word);
    } else if (IsIn(" minus neg negative negated lag ", word)) {
      negative_word = true;
    } else if (!IsIn(kFillerWords, word)) {
      rest.push_back(absl::AsciiStrToLower(word));
    }
  }
  if (label.unit.dimension == Dimension::kOhm && !rest.empty() && rest.back() == "1" &&
      (absl::StrContains(name, "-1") || absl::StrContains(name, "1/"))) {
    rest.pop_back();
    label.unit = {Dimension::kSiemens, -label.unit.power, 1, "1/" + label.unit.name};
  }

  const Dimension dimension = label.unit.dimension;
  const bool symbol = rest.size() == 1 && IsIn(kFrequencySymbols, rest[0]);
  const bool angular = has(" angular w omega ω kreisfrequenz pulsation ");
  const bool drive = rest == Words{"input"} && has(" amplitude ampl amp ");
  const bool unsigned_part = label.role > Role::kPhase && RoleOfMarks(name) == Role::kMagnitude;
  if (drive || unsigned_part || (rest.size() == 1 && IsIn(kOtherQuantities, rest[0]))) return {};
  if (dimension == Dimension::kDecibel && label.role != Role::kPhase) {
    label.role = Role::kMagnitude;
  } else if (dimension == Dimension::kAngle && !(angular && symbol) &&
             label.role != Role::kFrequency) {
    label.role = Role::kPhase;
  } else if (label.role == Role::kNone) {
    label.role =
        symbol || dimension == Dimension::kFrequency ? Role::kFrequency : RoleOfMarks(name);
  }
  if (label.role == Role::kFrequency) {
    if (has(" log ")) return {};
    if (symbol) rest.clear();
    if (dimension != Dimension::kFrequency) {
      const bool radians = dimension == Dimension::kAngle && label.unit.factor == 1;
      label.unit = angular || radians ? *ParseUnit("rad/s") : Unit{};
    }
  } else if (dimension == Dimension::kOther) {
    label.unit = QuotientUnit(name).value_or(label.unit);
  } else if (label.role == Role::kMagnitude && dimension == Dimension::kNone) {
    if (has(" log logmag mlog vdb spl ")) label.unit = *ParseUnit("dB");
    if (has(" lin linear linmag mlin vm abs ") || RoleOfMarks(name) == Role::kMagnitude) {
      // The logarithm of |Z| is neither linear nor in decibels.
      if (has(" log ")) return {};
      label.unit = {Dimension::kOther, 0, 1, "linear"};
    }
  }
  // "(a)" and "(b)" name the two inputs of some impedance analysers.
  if (rest.size() == 2 && IsIn(" a b ", rest[1]) && RoleOfMarks(name) != Role::kNone) {
    rest.pop_back();
  }
  label.negated = negative_word || HasMinusSign(name);
  label.has_factor = HasFactor(name);
  label.quantity = absl::StrJoin(rest, " ");
  FindEntry(rest, label);
  return label;
}

}  // namespace sweepless::formats
