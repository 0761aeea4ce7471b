// The commands that change an experiment without measuring.

#include <absl/strings/str_format.h>
#include <absl/strings/str_split.h>

#include "client/cli/commands/command.h"
#include "client/cli/flags/experiment_flags.h"
#include "client/cli/session/queries.h"
#include "client/cli/text/json.h"
#include "client/cli/text/quantities.h"
#include "client/cli/text/summary.h"

namespace sweepless {
namespace {

// No experiment stores more measurements, so a longer range is a slip.
constexpr int kLargestIndex = 100000;

class UpdateCommand : public Command {
 public:
  UpdateCommand()
      : Command(
            "update", "Change an experiment's goal, budget or labels",
            R"(An experiment that had finished wants measurements again if it now must. What is not named
stays as it is.

Examples:
  sweepless update shaker-7 --tolerance 1e-4 --max-measurements 800
  sweepless update shaker-7 --accuracy 1% --max-hidden-mode-risk 5%)") {
    id_.Declare(flags);
    goal_.Declare(flags);
    DeclareLabels(flags, "Add or replace a label; may be repeated", request_.mutable_labels());
    flags.Texts("--remove-label", "KEY", "Remove a label; may be repeated", &removed_);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const v1::UpdateExperimentRequest goal, goal_.AsUpdate());
    request_.MergeFrom(goal);
    request_.mutable_remove_labels()->Assign(removed_.begin(), removed_.end());
    if (request_.ByteSizeLong() == 0) {
      return absl::InvalidArgumentError("name a change; see `sweepless update --help`");
    }
    request_.set_experiment_id(id);
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const auto reply, client.UpdateExperiment(request_));
    Summary(reply.experiment(), std::nullopt).Print(session);
    return Outcome::kSuccess;
  }

 private:
  IdArgument id_;
  GoalFlags goal_;
  v1::UpdateExperimentRequest request_;
  std::vector<std::string> removed_;
};

class RetractCommand : public Command {
 public:
  RetractCommand()
      : Command("retract", "Take bad measurements out of the fit; they stay on record", R"(Example:
  sweepless retract shaker-7 12 20-23 --reason 'loose cable')") {
    id_.Declare(flags);
    flags.Texts("INDEX", "INDEX", "An index that `measurements` shows, or FIRST-LAST", &ranges_);
    flags.Text("--reason", "TEXT", "Why, for the record", request_.mutable_reason());
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take(&ranges_));
    if (ranges_.empty()) return absl::InvalidArgumentError("name the indices to retract");
    for (const std::string& list : ranges_) {
      for (const absl::string_view range : absl::StrSplit(list, ',')) {
        SWEEPLESS_RETURN_IF_ERROR(AddRange(range));
      }
    }
    request_.set_experiment_id(id);
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_ASSIGN_OR_RETURN(const auto reply, client.RetractMeasurements(request_));
    session.PrintResult(id + ": " + DescribeProgress(reply.progress()), ToJson(reply));
    return Outcome::kSuccess;
  }

 private:
  absl::Status AddRange(absl::string_view range) {
    const std::vector<absl::string_view> ends = absl::StrSplit(range, absl::MaxSplits('-', 1));
    const int first = ParseIndex(ends.front()).value_or(-1);
    const int last = ParseIndex(ends.back()).value_or(-1);
    if (first < 0 || last < first || last > kLargestIndex) {
      return absl::InvalidArgumentError(
          absl::StrFormat("\"%s\" must be an index or a range, such as 12 or 20-23", range));
    }
    for (int index = first; index <= last; ++index) request_.add_indices(index);
    return absl::OkStatus();
  }

  IdArgument id_;
  std::vector<std::string> ranges_;
  v1::RetractMeasurementsRequest request_;
};

class DeleteCommand : public Command {
 public:
  DeleteCommand()
      : Command("delete", "Remove an experiment and its measurements for good", R"(Example:
  sweepless delete shaker-7)") {
    id_.Declare(flags);
  }

  absl::StatusOr<Outcome> Run(Session& session) override {
    SWEEPLESS_ASSIGN_OR_RETURN(const std::string id, id_.Take());
    SWEEPLESS_ASSIGN_OR_RETURN(const Client client, session.Connect());
    SWEEPLESS_RETURN_IF_ERROR(
        client.DeleteExperiment(RequestFor<v1::DeleteExperimentRequest>(id)).status());
    session.PrintResult("Deleted " + id + "\n", WithMember("{}", "deleted", ToJson(id)));
    return Outcome::kSuccess;
  }

 private:
  IdArgument id_;
};

}  // namespace

std::unique_ptr<Command> MakeUpdateCommand() { return std::make_unique<UpdateCommand>(); }
std::unique_ptr<Command> MakeRetractCommand() { return std::make_unique<RetractCommand>(); }
std::unique_ptr<Command> MakeDeleteCommand() { return std::make_unique<DeleteCommand>(); }

}  // namespace sweepless
