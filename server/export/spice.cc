#include "server/export/spice.h"

#include <algorithm>
#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include "core/model/units.h"
#include "core/status_macros.h"
#include "server/export/circuit_scaling.h"

namespace sweepless::exports {
namespace {

using Eigen::Index;

std::string Node(const char* family, Index index) { return absl::StrCat(family, index + 1); }

// Every inner node is a sum: sources feed it currents, and a load turns them into a voltage.
class Netlist {
 public:
  void Line(const std::string& line) { absl::StrAppend(&text_, line, "\n"); }

  // Adds an element of SPICE's type `letter`, under a name of its own.
  void Add(const char* letter, const std::string& nodes, double value) {
    Line(absl::StrCat(letter, ++count_, " ", nodes, " ", Digits(value)));
  }

  // Feeds `gain` times the voltage of `source` into `node`.
  void Feed(const std::string& node, const std::string& source, double gain) {
    if (gain != 0) Add("G", absl::StrCat("0 ", node, " ", source, " 0"), gain);
  }

  void FeedRow(const std::string& node, const char* family, const Eigen::RowVectorXd& gains) {
    for (Index j = 0; j < gains.size(); ++j) Feed(node, Node(family, j), gains[j]);
  }

  // A conductance of either sign. Simulators want a resistor from every node to ground.
  void Load(const std::string& node, double siemens) {
    const bool resistor = siemens > 0 && std::isfinite(1 / siemens);
    Add("R", node + " 0", resistor ? 1 / siemens : 1);
    if (!resistor) Feed(node, node, 1 - siemens);
  }

  // A matched line of 1 ohm: the current into `from` becomes the voltage of `to`, later.
  void Delay(const std::string& from, const std::string& to, double delay_s) {
    Line(absl::StrCat("T", ++count_, " ", from, " 0 ", to, " 0 Z0=1 TD=", Digits(delay_s)));
    Load(to, 1);
  }

  std::string Finish() && { return std::move(text_); }

 private:
  std::string text_;
  int count_ = 0;
};

// The length of the line at each input and each output, in seconds; 0 where there is none.
struct DelayLines {
  Eigen::VectorXd input_s, output_s;

  // The nodes that drive the state equations: u, or b behind the inputs' lines.
  const char* drive() const { return input_s.any() ? "b" : "u"; }
};

// No entry of `system` has a negative delay.
DelayLines PlaceDelays(const StateSpace& system, double max_frequency_hz) {
  DelayLines lines{Eigen::VectorXd::Zero(system.inputs()),
                   Eigen::VectorXd::Constant(system.outputs(), system.delay_s)};
  if (system.input_delays_s.size() == 0) return lines;
  lines.input_s += system.input_delays_s;
  lines.output_s += system.output_delays_s;
  // Only sums matter, so one side makes up for what a negative known delay takes from the other.
  const double moved_s =
      std::min(std::max(0.0, -lines.output_s.minCoeff()), lines.input_s.minCoeff());
  // A line that turns the phase by less than this, in radians, is rounding.
  constexpr double kLeastPhase = 1e-9;
  const auto kept = [&](double delay_s) {
    return OmegaOf(max_frequency_hz) * delay_s > kLeastPhase ? delay_s : 0;
  };
  lines.input_s = (lines.input_s.array() - moved_s).unaryExpr(kept);
  lines.output_s = (lines.output_s.array() + moved_s).unaryExpr(kept);
  return lines;
}

// Makes the currents into `sum` the voltage of `node`, `delay_s` later. Without a delay they are
// one node.
void CloseSum(const std::string& sum, const std::string& node, double delay_s, Netlist& netlist) {
  if (delay_s > 0) {
    netlist.Delay(sum, node, delay_s);
  } else {
    netlist.Load(node, 1);
  }
}

void AddInputLines(const Eigen::VectorXd& delays_s, Netlist& netlist) {
  for (Index j = 0; j < delays_s.size(); ++j) {
    const std::string late = Node("b", j), early = delays_s[j] > 0 ? Node("a", j) : late;
    netlist.Feed(early, Node("u", j), 1);
    CloseSum(early, late, delays_s[j], netlist);
  }
}

// Node x has the equation sE x = A x + B u. The diagonal of E is a capacitor. Where E couples
// states, the current through another makes the derivative of each on a node d. An inductor would
// do that with fewer elements, but LTspice puts a resistance in series with it.
void AddContinuousStates(const CircuitForm& form, const char* drive, Netlist& netlist) {
  const StateSpace& system = form.system;
  for (Index i = 0; i < system.order(); ++i) {
    const std::string x = Node("x", i);
    Eigen::RowVectorXd a = system.a.row(i), e = system.e.row(i);
    if (e[i] != 0) netlist.Add("C", x + " 0", e[i]);
    netlist.Load(x, -a[i]);
    a[i] = e[i] = 0;
    netlist.FeedRow(x, "x", a);
    netlist.FeedRow(x, "d", -e / form.time_constant_s);
    netlist.FeedRow(x, drive, system.b.row(i));
    if (!system.e.col(i).head(i).isZero(0)) {
      const std::string copy = Node("m", i), sense = Node("k", i), ammeter = Node("Vslope", i);
      netlist.Add("E", absl::StrCat(copy, " 0 ", x, " 0"), 1);
      netlist.Add("C", absl::StrCat(copy, " ", sense), form.time_constant_s);
      netlist.Line(absl::StrCat(ammeter, " ", sense, " 0 0"));
      netlist.Add("F", absl::StrCat("0 ", Node("d", i), " ", ammeter), 1);
      netlist.Load(Node("d", i), 1);
    }
  }
}

// E x = (A x + B u) / z, where 1 / z is a line that is one sampling period long.
void AddSampledStates(const StateSpace& system, const char* drive, Netlist& netlist) {
  for (Index i = 0; i < system.order(); ++i) {
    const std::string x = Node("x", i), next = Node("n", i), delayed = Node("d", i);
    netlist.FeedRow(next, "x", system.a.row(i));
    netlist.FeedRow(next, drive, system.b.row(i));
    netlist.Delay(next, delayed, system.sample_period_s);
    Eigen::RowVectorXd e = system.e.row(i);
    netlist.Load(x, e[i]);
    e[i] = 0;
    netlist.FeedRow(x, "x", -e);
    netlist.Feed(x, delayed, 1);
  }
}

void AddOutputs(const StateSpace& system, const DelayLines& lines, Netlist& netlist) {
  for (Index i = 0; i < system.outputs(); ++i) {
    const std::string y = Node("y", i), sum = lines.output_s[i] > 0 ? Node("w", i) : y;
    netlist.FeedRow(sum, "x", system.c.row(i));
    netlist.FeedRow(sum, lines.drive(), system.d.row(i));
    CloseSum(sum, y, lines.output_s[i], netlist);
  }
}

// Ties input u and output y of the state equations to the voltage V and inward current I of a port.
void AddPort(const Subject& subject, Index k, double gain, Netlist& netlist) {
  const std::string port = Node("p", k) + " ref", u = Node("u", k), y = Node("y", k);
  netlist.Load(u, 1);
  if (subject.parameter == v1::PARAMETER_TYPE_S) {
    // The waves are u = (V + R I) / 2√R and y = (V - R I) / 2√R,
    // so I = V / R - 2 y / √R and u = V / √R - y.
    const double ohms = subject.reference_ohm[k];
    netlist.Add("R", port, ohms);
    netlist.Add("G", absl::StrCat(port, " ", y, " 0"), -2 / std::sqrt(ohms));
    netlist.Add("G", absl::StrCat("0 ", u, " ", port), 1 / std::sqrt(ohms));
    netlist.Feed(u, y, -1);
  } else if (subject.parameter == v1::PARAMETER_TYPE_Y) {  // u = V, I = gain y.
    netlist.Add("G", absl::StrCat("0 ", u, " ", port), 1);
    netlist.Add("G", absl::StrCat(port, " ", y, " 0"), gain);
  } else {  // u = gain I, V = y.
    const std::string ammeter = Node("Vport", k), inner = Node("v", k);
    netlist.Line(absl::StrCat(ammeter, " ", Node("p", k), " ", inner, " 0"));
    netlist.Add("F", absl::StrCat("0 ", u, " ", ammeter), gain);
    netlist.Add("E", absl::StrCat(inner, " ref ", y, " 0"), 1);
  }
}

void AddPins(const Subject& subject, double gain, Netlist& netlist) {
  const StateSpace& system = subject.system;
  if (subject.parameter != v1::PARAMETER_TYPE_PLAIN) {
    for (Index k = 0; k < system.inputs(); ++k) AddPort(subject, k, gain, netlist);
    return;
  }
  for (Index k = 0; k < system.inputs(); ++k) {
    netlist.Add("E", absl::StrCat(Node("u", k), " 0 ", Node("in", k), " ref"), 1);
  }
  for (Index k = 0; k < system.outputs(); ++k) {
    netlist.Add("E", absl::StrCat(Node("out", k), " ref ", Node("y", k), " 0"), gain);
  }
}

std::string PinList(const Subject& subject) {
  const bool plain = subject.parameter == v1::PARAMETER_TYPE_PLAIN;
  std::string pins;
  for (Index k = 0; k < subject.system.inputs(); ++k) pins += Node(plain ? " in" : " p", k);
  for (Index k = 0; plain && k < subject.system.outputs(); ++k) pins += Node(" out", k);
  return pins + " ref";
}

}  // namespace

absl::StatusOr<std::string> WriteSpice(const Subject& subject) {
  if (const double least_s = EntryDelays(subject.system).minCoeff(); least_s < 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("the model's delay is ", least_s, " s, and no circuit has a negative one"));
  }
  SWEEPLESS_ASSIGN_OR_RETURN(const CircuitForm form, ScaleForCircuit(subject));
  const std::string name = (absl::ascii_isalpha(subject.name[0]) ? "" : "model_") +
                           absl::StrReplaceAll(subject.name, {{".", "_"}, {"-", "_"}});
  Netlist netlist;
  for (const std::string& comment : subject.comments) netlist.Line("* " + comment);
  netlist.Line(subject.parameter == v1::PARAMETER_TYPE_PLAIN
                   ? "* Inputs and outputs are voltages against ref. The inputs draw no current."
                   : "* Port k lies between pk and ref.");
  netlist.Line(absl::StrCat(".subckt ", name, PinList(subject)));
  netlist.Line("* Pins");
  AddPins(subject, form.gain, netlist);
  const DelayLines lines = PlaceDelays(form.system, subject.max_frequency_hz);
  if (lines.input_s.any()) {
    netlist.Line("* Delays of the inputs");
    AddInputLines(lines.input_s, netlist);
  }
  netlist.Line("* States");
  if (form.system.sample_period_s > 0) {
    AddSampledStates(form.system, lines.drive(), netlist);
  } else {
    AddContinuousStates(form, lines.drive(), netlist);
  }
  netlist.Line("* Outputs");
  AddOutputs(form.system, lines, netlist);
  netlist.Line(".ends " + name);
  return std::move(netlist).Finish();
}

}  // namespace sweepless::exports
