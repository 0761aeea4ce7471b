#include "server/campaign/unit.h"

#include <cmath>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>

#include "server/export/resonance_table.h"

namespace sweepless::campaign {
namespace {

std::string LowerCaseAfter(absl::string_view prefix, const std::string& name) {
  return absl::AsciiStrToLower(absl::StripPrefix(name, prefix));
}

void AddOwnFlags(const v1::Progress& progress, Unit& unit) {
  const auto add = [&](const std::string& name, const std::string& message) {
    v1::CampaignTable::Flag& flag = *unit.row.add_flags();
    flag.set_name(name);
    flag.set_message(message);
  };
  std::string verdict = progress.message();
  for (const v1::Finding& finding : progress.findings()) {
    // The message closes with the findings, which have flags of their own.
    absl::StrReplaceAll({{" " + finding.message(), ""}}, &verdict);
    // These three follow from the design or the spec, so every unit of a campaign has them or none.
    if (finding.kind() == v1::FINDING_KIND_HIDDEN_MODES) {
      unit.may_hide_modes = true;
    } else if (finding.kind() != v1::FINDING_KIND_SMALL_VALUES &&
               finding.kind() != v1::FINDING_KIND_DELAY) {
      add(LowerCaseAfter("FINDING_KIND_", v1::FindingKind_Name(finding.kind())), finding.message());
    }
  }
  if (progress.state() != v1::STATE_CONVERGED) add(StateName(progress.state()), verdict);
}

}  // namespace

bool Unit::Covers(double frequency_hz) const {
  return frequency_hz >= extent.min_frequency_hz() && frequency_hz <= extent.max_frequency_hz();
}

size_t Unit::Bytes() const {
  size_t bytes = row.ByteSizeLong();
  for (const v1::Pole& pole : resonances) bytes += pole.ByteSizeLong();
  for (const v1::Pole& pole : time_constants) bytes += pole.ByteSizeLong();
  return bytes;
}

Unit DescribeUnit(const v1::Experiment& experiment, int64_t serial, const v1::Model* model) {
  const v1::Progress& progress = experiment.progress();
  Unit unit{.update_time = experiment.update_time(), .has_model = model != nullptr};
  unit.row.set_experiment_id(experiment.experiment_id());
  unit.row.set_version(absl::StrCat(serial, ".", experiment.revision()));
  *unit.row.mutable_labels() = experiment.labels();
  unit.row.set_state(progress.state());
  unit.row.set_measurement_count(progress.measurement_count());
  if (progress.has_estimated_error()) unit.row.set_estimated_error(progress.estimated_error());
  AddOwnFlags(progress, unit);

  const v1::Spec& spec = experiment.spec();
  unit.extent.set_min_frequency_hz(spec.min_frequency_hz());
  unit.extent.set_max_frequency_hz(spec.max_frequency_hz());
  unit.extent.set_outputs(spec.outputs());
  unit.extent.set_inputs(spec.inputs());
  unit.extent.set_parameter_type(spec.parameter_type());
  if (model == nullptr) return unit;

  for (const v1::Pole& pole : model->poles()) {
    if (!std::isnormal(pole.frequency_hz())) continue;
    // A pole that only bends the curve lands elsewhere in each unit, and so cannot be compared.
    const bool only_bends = pole.has_resonance() && !pole.has_frequency_std_hz();
    if (IsResonance(pole, *model)) {
      unit.resonances.push_back(pole);
    } else if (IsTimeConstant(pole, *model) && !only_bends) {
      unit.time_constants.push_back(pole);
    }
  }
  return unit;
}

std::string StateName(v1::State state) { return LowerCaseAfter("STATE_", v1::State_Name(state)); }

}  // namespace sweepless::campaign
