#include "core/signal/output_analysis.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/signal/distortion.h"
#include "core/signal/ring_down.h"
#include "core/signal/settling.h"

namespace sweepless {
namespace {

using Eigen::Index;

// The ring-down is fitted after this part of the record, which the many fast poles do not outlast.
constexpr Index kRingDownSkipsOneIn = 16;

// A relative error at which there is nothing left to gain.
constexpr double kExactEnough = 1e-10;

// A residual with a line of this many times its noise power holds more than noise.
constexpr double kRingingProminence = 50;

// A pole that loses less than this many nepers over the record is a steady line, such as hum.
constexpr double kSteadyDecay = 0.3;

// An error is told from noise at this many standard deviations.
constexpr double kVisibleSigmas = 3;

// A cubic term changes the tones themselves by up to three times its strongest product.
constexpr double kErrorPerProduct = 3;

// A fit that skips more than one sample in this many has met a transient.
constexpr int kTransientSkipsOneIn = 4;

Eigen::ArrayXcd ResponsesOf(const WindowFit& fit) {
  Eigen::ArrayXcd response(fit.gain.size());
  for (Index tone = 0; tone < response.size(); ++tone) response[tone] = fit.Response(tone);
  return response;
}

// Whether the plain fit leaves more than noise: a transient, hum or harmonics.
bool LeavesStructure(const SettledFit& plain) {
  if (plain.ErrorStd().maxCoeff() <= kExactEnough * ResponsesOf(plain.fit).abs().maxCoeff()) {
    return false;
  }
  const Spectrum& residual = plain.output_spectrum;
  return plain.fit.start > plain.basis.length / kTransientSkipsOneIn ||
         residual.Strongest().power >
             kRingingProminence * residual.NoisePowerNear(0, residual.length());
}

// The fit with the ring-down as part of its basis, if there is one and that gives smaller errors.
std::optional<SettledFit> FitRingDown(const SettledFit& plain, const SignalPair& signals,
                                      const std::function<bool()>& cancelled) {
  SignalBasis basis = plain.basis;
  basis.length -= basis.length / kRingDownSkipsOneIn;
  const SignalPair late = signals.bottomRows(basis.length);
  basis.poles = FindRingDown(basis, late.col(kOutput), cancelled);
  if (basis.poles.empty()) return std::nullopt;
  SettledFit ringing = FitSettledPart(basis, late);
  // A slow pole beside a tone can deceive the plain fit about its own error. This fit shows it up.
  const Eigen::ArrayXd plain_error =
      plain.ErrorStd().max((ResponsesOf(plain.fit) - ResponsesOf(ringing.fit)).abs() -
                           kVisibleSigmas * ringing.noise_std);
  if (!((ringing.ErrorStd() / plain_error).log().sum() < 0)) return std::nullopt;
  return ringing;
}

// The amplitude of the decaying poles in the middle of the fit, relative to the strongest tone.
double RingingShare(const SettledFit& ringing) {
  const SignalBasis& basis = ringing.basis;
  double sum = 0;
  Index column = basis.steady_columns();
  for (const std::complex<double> s : basis.poles) {
    const Index width = s.imag() == 0 ? 1 : 2;
    if (-s.real() > kSteadyDecay) {
      sum += ringing.fit.coefficients.col(kOutput).segment(column, width).norm() *
             std::exp(s.real() / 2);
    }
    column += width;
  }
  return sum / ringing.fit.StrongestOf(ringing.fit.gain.size(), kOutput);
}

// The largest of `errors` that stands out from its noise, relative to the strongest response.
double VisibleShare(const Eigen::ArrayXd& errors, const Eigen::ArrayXd& noise_std,
                    const Eigen::ArrayXcd& response) {
  const double visible = (errors > kVisibleSigmas * noise_std).select(errors, 0).maxCoeff();
  return visible > 0 ? visible / response.abs().maxCoeff() : 0;
}

void AddTransient(const SettledFit& plain, const std::optional<SettledFit>& ringing,
                  OutputAnalysis& analysis) {
  const SettledFit& best = ringing ? *ringing : plain;
  if (!best.settled)
    analysis.transient = VisibleShare(best.bias, best.noise_std, analysis.response);
  if (!ringing) return;
  // Ringing raises the plain fit's noise. Poles that only followed the noise lower it but little.
  const double moved =
      VisibleShare((ResponsesOf(plain.fit) - analysis.response).abs(),
                   plain.noise_std.min(kVisibleSigmas * ringing->noise_std), analysis.response);
  // Hum moves the estimate too, but is no transient.
  const double removed = std::min(moved, RingingShare(*ringing));
  analysis.ring_down_removed = removed > analysis.transient;
  analysis.transient = std::max(analysis.transient, removed);
}

void AddHarmonics(const SettledFit& plain, const SignalPair& signals, OutputAnalysis& analysis) {
  const Index tones = analysis.response.size();
  const Products products =
      FindProducts(plain.basis, signals, std::min(plain.fit.start, plain.basis.length / 2));
  if (products.amplitude == 0) return;
  analysis.harmonics = std::min(products.amplitude / plain.fit.StrongestOf(tones, kOutput), 1.0);
  for (Index tone = 0; tone < tones; ++tone) {
    // A product that falls on a tone is taken to be as strong as any.
    const double error = products.on_tone[tone]
                             ? products.amplitude / std::abs(plain.fit.Amplitude(tone, kInput))
                             : analysis.harmonics * std::abs(analysis.response[tone]);
    analysis.error_std[tone] = std::hypot(analysis.error_std[tone], kErrorPerProduct * error);
  }
}

void AddClipping(const SettledFit& plain, const SignalPair& signals, OutputAnalysis& analysis) {
  const auto used = signals.bottomRows(plain.residual.rows());
  analysis.output_clipping = ClippedShare(used.col(kOutput), plain.residual.col(kOutput));
  analysis.input_clipping = ClippedShare(used.col(kInput), plain.residual.col(kInput));
  analysis.error_std = analysis.error_std.max(analysis.output_clipping * analysis.response.abs());
}

}  // namespace

OutputAnalysis AnalyzeOutput(const SignalBasis& basis, const SignalPair& signals,
                             const std::function<bool()>& cancelled) {
  const SettledFit plain = FitSettledPart(basis, signals);
  const bool structured = LeavesStructure(plain);
  const std::optional<SettledFit> ringing =
      structured ? FitRingDown(plain, signals, cancelled) : std::nullopt;
  const SettledFit& best = ringing ? *ringing : plain;
  OutputAnalysis analysis{.response = ResponsesOf(best.fit), .error_std = best.ErrorStd()};

  AddTransient(plain, ringing, analysis);
  if (structured) AddHarmonics(plain, signals, analysis);
  AddClipping(plain, signals, analysis);
  return analysis;
}

}  // namespace sweepless
