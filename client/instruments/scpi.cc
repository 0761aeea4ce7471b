// Setting an instrument up and putting it back. scpi_measure.cc has what lies between.

#include "client/instruments/scpi.h"

#include <algorithm>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>

#include "core/status_macros.h"

namespace sweepless {
namespace {

// For each answer while the settings are put back: an instrument that has died must not hold up the
// end for long, least of all after Ctrl-C.
constexpr absl::Duration kRestoreTimeout = absl::Seconds(10),
                         kHastyRestoreTimeout = absl::Seconds(2);

absl::Status CheckPorts(const ScpiProfile& profile, const Ports& ports) {
  if (const std::optional<Ports> offered = PortsInReply(profile.reply)) {
    const auto within = [](const std::vector<int>& wanted, const std::vector<int>& all) {
      return std::ranges::all_of(wanted,
                                 [&](int port) { return std::ranges::count(all, port) > 0; });
    };
    if (within(ports.outputs, offered->outputs) && within(ports.inputs, offered->inputs))
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat("this instrument measures only --ports ", absl::StrJoin(offered->outputs, ","),
                     ":", absl::StrJoin(offered->inputs, ","), ", or a part of that"));
  }
  if (ports.outputs.size() * ports.inputs.size() == 1 || IsPerEntry(profile.value_query))
    return absl::OkStatus();
  return absl::InvalidArgumentError(
      "the profile's value_query has no {output} or {input}, so it reads one entry only");
}

// Instruments put a sign before any number, but take none in a header such as CALC:PAR2:SEL.
std::string WithReply(const std::string& command, const std::string& reply) {
  return absl::StrReplaceAll(
      command, {{" {reply}", " " + reply}, {"{reply}", absl::StripPrefix(reply, "+")}});
}

}  // namespace

ScpiInstrument::ScpiInstrument(LinkAddress address, ScpiProfile profile, Ports ports,
                               WaitLimits limits)
    : address_(std::move(address)),
      profile_(std::move(profile)),
      ports_(std::move(ports)),
      limits_(std::move(limits)) {}

ScpiInstrument::~ScpiInstrument() { Restore().IgnoreError(); }

absl::Status ScpiInstrument::Open() {
  dialogue_.reset();  // A serial line can be opened only once.
  SWEEPLESS_ASSIGN_OR_RETURN(
      dialogue_, Dialogue::Open(address_, profile_, limits_, found_ ? found_->identity : ""));
  return absl::OkStatus();
}

absl::StatusOr<InstrumentState> ScpiInstrument::Connect() {
  SWEEPLESS_RETURN_IF_ERROR(CheckPorts(profile_, ports_));
  absl::Status status = Open();
  if (status.ok()) status = SetUp();
  if (status.ok()) return *found_;
  dialogue_.reset();
  // An instrument that is silent here says nothing about any frequency.
  return absl::IsDeadlineExceeded(status) ? absl::UnavailableError(status.message()) : status;
}

absl::Status ScpiInstrument::SetUp() {
  // Errors from before are not ours.
  SWEEPLESS_RETURN_IF_ERROR(dialogue_->ReadErrors().status());
  SWEEPLESS_RETURN_IF_ERROR(PerformEach(profile_.connect));
  if (!found_) {
    SWEEPLESS_ASSIGN_OR_RETURN(found_, Remember());
  }
  // Removes what a run that was killed has left; the complaints that there is nothing are dropped.
  SWEEPLESS_RETURN_IF_ERROR(Perform(profile_.cleanup));
  SWEEPLESS_RETURN_IF_ERROR(dialogue_->ReadErrors().status());
  SWEEPLESS_RETURN_IF_ERROR(PerformEach(profile_.setup));
  return CheckCalibration("once it is set up for single frequencies");
}

absl::StatusOr<InstrumentState> ScpiInstrument::Remember() {
  InstrumentState state{.identity = dialogue_->identity()};
  if (profile_.calibrated) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply,
                               dialogue_->Query(profile_.calibrated->query));
    state.calibrated = Passes(*profile_.calibrated, reply);
  }
  std::vector<double> ends_hz;
  for (const std::string& query : profile_.sweep_queries) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> numbers, QueryNumbers(query));
    ends_hz.insert(ends_hz.end(), numbers.begin(), numbers.end());
  }
  if (ends_hz.size() >= 2) state.sweep_hz = {ends_hz[0], ends_hz[1]};
  if (profile_.time_constant) {
    SWEEPLESS_ASSIGN_OR_RETURN(state.time_constant, QueryTimeConstant());
  }

  // Traces are added as late as can be, since that may move the selection.
  std::optional<std::string> remove_traces;
  for (const Step& pattern : profile_.restore) {
    if (!remove_traces && IsPerEntry(pattern.query)) {
      SWEEPLESS_ASSIGN_OR_RETURN(remove_traces, AddTraces());
    }
    for (const Step& step : Expand({pattern}, ports_)) {
      SWEEPLESS_ASSIGN_OR_RETURN(state.restore_commands.emplace_back(), Resolve(step));
    }
  }
  if (!remove_traces) {
    SWEEPLESS_ASSIGN_OR_RETURN(remove_traces, AddTraces());
  }
  state.restore_commands.push_back(*remove_traces);
  std::erase(state.restore_commands, "");
  return state;
}

// Returns the command that undoes it, or nothing.
absl::StatusOr<std::string> ScpiInstrument::AddTraces() {
  if (profile_.trace_count.empty()) return "";
  SWEEPLESS_ASSIGN_OR_RETURN(const std::vector<double> count,
                             QueryNumbers(profile_.trace_count + "?"));
  const size_t needed = ports_.outputs.size() * ports_.inputs.size();
  if (count[0] >= needed) return "";
  SWEEPLESS_RETURN_IF_ERROR(
      PerformEach({{.command = absl::StrCat(profile_.trace_count, " ", needed)}}));
  return absl::StrCat(profile_.trace_count, " ", count[0]);
}

absl::Status ScpiInstrument::Restore() {
  if (!found_) return absl::OkStatus();
  const bool hasty = limits_.cancelled && limits_.cancelled();
  limits_ = {hasty ? kHastyRestoreTimeout : std::min(limits_.timeout, kRestoreTimeout), nullptr};
  const absl::Status opened = dialogue_ ? absl::OkStatus() : Open();
  const std::vector<std::string> commands = std::exchange(found_, std::nullopt)->restore_commands;
  SWEEPLESS_RETURN_IF_ERROR(opened);
  SWEEPLESS_RETURN_IF_ERROR(Perform(profile_.cleanup));
  // A busy instrument still gets its settings, even if it is too late to say how that went.
  absl::Status status = dialogue_->ReadErrors().status();
  for (const std::string& command : commands) SWEEPLESS_RETURN_IF_ERROR(dialogue_->Write(command));
  return status.ok() ? CheckErrors() : status;
}

absl::StatusOr<std::string> ScpiInstrument::Resolve(const Step& step) {
  if (step.query.empty()) return step.command;
  SWEEPLESS_ASSIGN_OR_RETURN(const std::string reply, dialogue_->Query(step.query));
  if (Passes(step, reply)) return WithReply(step.command, reply);
  if (!step.command.empty()) return "";
  return absl::FailedPreconditionError(
      absl::StrCat("the answer to ", step.query, " is ", QuoteReply(reply), ": ",
                   step.message.empty() ? "the profile expects another" : step.message));
}

absl::Status ScpiInstrument::Perform(const std::vector<Step>& steps, double frequency_hz) {
  for (const Step& step : Expand(steps, ports_, frequency_hz)) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string command, Resolve(step));
    if (!command.empty()) SWEEPLESS_RETURN_IF_ERROR(dialogue_->Write(command));
  }
  return absl::OkStatus();
}

// Stops at the first command that the instrument rejects.
absl::Status ScpiInstrument::PerformEach(const std::vector<Step>& steps) {
  for (const Step& step : Expand(steps, ports_)) {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string command, Resolve(step));
    if (command.empty()) continue;
    SWEEPLESS_RETURN_IF_ERROR(dialogue_->Write(command));
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string errors, dialogue_->ReadErrors());
    if (!errors.empty()) {
      return absl::FailedPreconditionError(
          absl::StrCat("the instrument rejected ", command, " with ", errors));
    }
  }
  return absl::OkStatus();
}

}  // namespace sweepless
