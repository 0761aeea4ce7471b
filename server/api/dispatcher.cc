#include "server/api/dispatcher.h"

#include <exception>
#include <utility>

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/time/clock.h>

#include "core/status_macros.h"
#include "server/api/log.h"
#include "server/api/sockets/descriptors.h"
#include "server/experiments/calls/asking.h"
#include "server/experiments/calls/campaign_units.h"
#include "server/experiments/calls/campaigns.h"
#include "server/experiments/calls/catalog.h"
#include "server/experiments/calls/models.h"
#include "server/experiments/calls/submissions.h"
#include "server/experiments/rules/field_rules.h"
#include "server/web/campaign_report.h"
#include "server/web/report.h"

namespace sweepless {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::Message;
using google::protobuf::MethodDescriptor;

// A store that takes longer is of no use. Health is checked each second, so it turns within five.
constexpr absl::Duration kHealthTime = absl::Milliseconds(2500);

enum class Effect { kReads, kWrites };

struct Route {
  Effect effect = Effect::kWrites;
  std::function<absl::Status(Engine&, const CallContext&, const Message&, Message&)> handle;
};

template <typename Request, typename Response>
std::pair<const Descriptor*, Route> RouteTo(Effect effect,
                                            absl::StatusOr<Response> (*handler)(Engine&,
                                                                                const CallContext&,
                                                                                const Request&)) {
  const auto handle = [handler](Engine& engine, const CallContext& context, const Message& request,
                                Message& response) -> absl::Status {
    SWEEPLESS_ASSIGN_OR_RETURN(dynamic_cast<Response&>(response),
                               handler(engine, context, dynamic_cast<const Request&>(request)));
    return absl::OkStatus();
  };
  return {Request::descriptor(), {effect, handle}};
}

absl::Status Handle(Engine& engine, const CallContext& context, const MethodDescriptor& method,
                    const Message& request, Message& response);

ServiceCall OnBehalfOf(Engine& engine, const CallContext& context) {
  return [&](const MethodDescriptor& method, const Message& request, Message& response) {
    return Handle(engine, context, method, request, response);
  };
}

absl::StatusOr<v1::ExportModelResponse> ExportAnyFormat(Engine& engine, const CallContext& context,
                                                        const v1::ExportModelRequest& request) {
  if (request.format() != v1::EXPORT_FORMAT_REPORT) return ExportModel(engine, context, request);
  if (request.passive()) {
    return absl::InvalidArgumentError(
        "passive is set, but must be unset for a report, which shows the experiment as it is; "
        "update the experiment with passive (--passive) instead");
  }
  return ExportReport(request.experiment_id(), OnBehalfOf(engine, context));
}

absl::StatusOr<v1::ExportCampaignResponse> ExportCampaignInAnyFormat(
    Engine& engine, const CallContext& context, const v1::ExportCampaignRequest& request) {
  if (request.format() != v1::CAMPAIGN_FORMAT_REPORT)
    return ExportCampaign(engine, context, request);
  if (!request.page_token().empty()) return BadPageToken(request.page_token());
  // A report holds its curves between the calls that it makes, so it needs a place of its own.
  SWEEPLESS_ASSIGN_OR_RETURN(const Turnstile::Turn turn, EnterCampaignReport(engine, context));
  return ExportCampaignReport(SelectionOf(request), OnBehalfOf(engine, context));
}

// Null for a method that is not unary.
const Route* FindRoute(const MethodDescriptor& method) {
  static const auto* const routes = new std::map<const Descriptor*, Route>{
      RouteTo(Effect::kWrites, CreateExperiment),
      RouteTo(Effect::kReads, GetExperiment),
      RouteTo(Effect::kReads, ListExperiments),
      RouteTo(Effect::kReads, ListCampaigns),
      RouteTo(Effect::kWrites, UpdateExperiment),
      RouteTo(Effect::kWrites, DeleteExperiment),
      RouteTo(Effect::kWrites, NextFrequencies),  // Asking takes a lease.
      RouteTo(Effect::kWrites, SubmitMeasurements),
      RouteTo(Effect::kWrites, NextExcitation),
      RouteTo(Effect::kWrites, SubmitRecord),
      RouteTo(Effect::kReads, ListMeasurements),
      RouteTo(Effect::kWrites, RetractMeasurements),
      RouteTo(Effect::kReads, GetModel),
      RouteTo(Effect::kReads, EvaluateModel),
      RouteTo(Effect::kReads, ExportAnyFormat),
      RouteTo(Effect::kReads, GetCampaign),
      RouteTo(Effect::kReads, EvaluateCampaign),
      RouteTo(Effect::kReads, ExportCampaignInAnyFormat),
  };
  const auto found = routes->find(method.input_type());
  return found == routes->end() ? nullptr : &found->second;
}

// The caller's campaigns are checked where an id is looked up, in Repository.
absl::Status Handle(Engine& engine, const CallContext& context, const MethodDescriptor& method,
                    const Message& request, Message& response) try {
  const Route* route = FindRoute(method);
  if (route == nullptr) return absl::UnimplementedError(method.name() + " is not a unary method");
  if (route->effect == Effect::kWrites && context.caller.read_only) {
    return absl::PermissionDeniedError(
        absl::StrCat("these credentials are read-only, and ", method.name(), " writes"));
  }
  if (engine.stopping()) return ServerIsStopping();
  return route->handle(engine, context, request, response);
} catch (const std::exception& error) {
  return absl::InternalError(absl::StrCat(method.name(), " failed: ", error.what()));
}

LogLevel LevelOf(const MethodDescriptor& method, absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kOk: {
      const Route* route = FindRoute(method);
      return route != nullptr && route->effect == Effect::kWrites ? LogLevel::kInfo
                                                                  : LogLevel::kDebug;
    }
    case absl::StatusCode::kUnauthenticated:
    case absl::StatusCode::kPermissionDenied:
    case absl::StatusCode::kResourceExhausted:
    case absl::StatusCode::kUnavailable:
      return LogLevel::kWarning;
    case absl::StatusCode::kInternal:
    case absl::StatusCode::kDataLoss:
    case absl::StatusCode::kUnknown:
      return LogLevel::kError;
    default:
      return LogLevel::kInfo;
  }
}

std::string StringField(const Message& message, const std::string& name) {
  const auto* field = message.GetDescriptor()->FindFieldByName(name);
  return field == nullptr ? "" : message.GetReflection()->GetString(message, field);
}

LogFields DescribeCall(const CallContext& context, const Message& request) {
  return {{"experiment", StringField(request, "experiment_id")},
          {"client", StringField(request, "client_id")},
          {"request", StringField(request, "request_id")},
          {"caller", context.caller.name}};
}

void RecordCall(const Observer& observer, const MethodDescriptor& method,
                const absl::Status& status, absl::Duration duration, LogFields fields) {
  observer.on_call(method.name(), status.code(), duration);
  fields.insert(fields.begin(),
                {{"method", method.name()}, {"code", absl::StatusCodeToString(status.code())}});
  fields.emplace_back("ms", absl::StrFormat("%.1f", absl::ToDoubleMilliseconds(duration)));
  fields.emplace_back("error", status.message());
  Log(LevelOf(method, status.code()), "call", fields);
}

}  // namespace

Dispatcher::Dispatcher(Engine& engine, Observer observer)
    : engine_(engine), observer_(std::move(observer)), counts_(engine.repository()) {}

std::unique_ptr<Message> Dispatcher::NewMessage(const Descriptor* type) {
  return std::unique_ptr<Message>(
      google::protobuf::MessageFactory::generated_factory()->GetPrototype(type)->New());
}

const google::protobuf::ServiceDescriptor& Dispatcher::Service() {
  return *v1::CreateExperimentRequest::descriptor()->file()->service(0);
}

absl::Status Dispatcher::Call(const CallContext& context, const MethodDescriptor& method,
                              const Message& request, Message& response) {
  const absl::Time start = absl::Now();
  absl::Status status = Handle(engine_, context, method, request, response);
  RecordCall(observer_, method, status, absl::Now() - start, DescribeCall(context, request));
  return status;
}

absl::StatusOr<WatchHandle> Dispatcher::Watch(const CallContext& context,
                                              const v1::WatchExperimentRequest& request,
                                              WatchSink sink) {
  const absl::Time start = absl::Now();
  const absl::StatusOr<Summary> summary = engine_.Look(context, request.experiment_id());
  absl::StatusOr<WatchHandle> handle =
      summary.ok() ? engine_.watchers().Open(*summary, request.follow(), std::move(sink))
                   : summary.status();
  RecordCall(observer_, *Service().FindMethodByName("WatchExperiment"), handle.status(),
             absl::Now() - start, DescribeCall(context, request));
  return handle;
}

void Dispatcher::NoteRefusal(const MethodDescriptor& method, const absl::Status& status) {
  RecordCall(observer_, method, status, absl::ZeroDuration(), {});
}

absl::Status Dispatcher::CheckHealth() {
  if (engine_.stopping()) return ServerIsStopping();
  SWEEPLESS_RETURN_IF_ERROR(CheckDescriptorsLeft());
  return engine_.repository().Ping(CallContext::Lasting(kHealthTime));
}

}  // namespace sweepless
