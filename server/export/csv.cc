#include "server/export/csv.h"

#include <absl/strings/str_cat.h>

namespace sweepless::exports {
namespace {

void AppendShapeHeadings(const char* side, int ports, std::string& text) {
  for (int k = 1; k <= ports; ++k)
    absl::StrAppend(&text, ",", side, "_real_", k, ",", side, "_imag_", k);
}

void AppendShape(const v1::ComplexVector& shape, int ports, std::string& text) {
  const bool known = shape.real_size() == ports && shape.imag_size() == ports;
  for (int k = 0; k < ports; ++k) {
    text += known ? absl::StrCat(",", Digits(shape.real(k)), ",", Digits(shape.imag(k))) : ",,";
  }
}

}  // namespace

std::string WriteCsv(absl::Span<const GridPoint> points) {
  std::string text = "frequency_hz";
  for (Eigen::Index i = 1; i <= points[0].response.rows(); ++i) {
    for (Eigen::Index j = 1; j <= points[0].response.cols(); ++j) {
      absl::StrAppend(&text, ",real_", i, "_", j, ",imag_", i, "_", j);
    }
  }
  for (const GridPoint& point : points) {
    absl::StrAppend(&text, "\n", Digits(point.frequency_hz));
    for (const std::complex<double> value : point.response.reshaped<Eigen::RowMajor>()) {
      absl::StrAppend(&text, ",", Digits(value.real()), ",", Digits(value.imag()));
    }
  }
  return text + "\n";
}

std::string WritePolesCsv(const v1::Model& model) {
  std::string text =
      "frequency_hz,frequency_std_hz,damping,damping_std,quality_factor,height,resonance,real,imag";
  AppendShapeHeadings("output", model.d().rows(), text);
  AppendShapeHeadings("input", model.d().cols(), text);
  const auto field = [](bool known, double value) { return known ? Digits(value) : ""; };
  for (const v1::Pole& pole : model.poles()) {
    absl::StrAppend(&text, "\n", Digits(pole.frequency_hz()), ",",
                    field(pole.has_frequency_std_hz(), pole.frequency_std_hz()), ",",
                    Digits(pole.damping()), ",", field(pole.has_damping_std(), pole.damping_std()),
                    ",", Digits(pole.quality_factor()), ",",
                    field(pole.has_height(), pole.height()), ",",
                    field(pole.has_resonance(), pole.resonance() ? 1 : 0), ",", Digits(pole.real()),
                    ",", Digits(pole.imag()));
    AppendShape(pole.output_shape(), model.d().rows(), text);
    AppendShape(pole.input_shape(), model.d().cols(), text);
  }
  return text + "\n";
}

}  // namespace sweepless::exports
