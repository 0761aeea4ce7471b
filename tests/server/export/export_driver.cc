// Exports any model, including those that a planner returns only rarely.
//
// Reads three lines of protobuf JSON: an Experiment, a Model and an ExportModelRequest. Prints the
// ExportModelResponse as JSON, or the failure on standard error. With the argument "table" it
// prints the model's ResonanceTable instead.

#include <iostream>
#include <string>

#include <google/protobuf/util/json_util.h>

#include "server/export/export.h"
#include "server/export/resonance_table.h"

namespace {

bool ReadLine(google::protobuf::Message& message) {
  std::string line;
  return std::getline(std::cin, line) &&
         google::protobuf::util::JsonStringToMessage(line, &message).ok();
}

}  // namespace

int main(int argc, char** argv) {
  sweepless::v1::Experiment experiment;
  sweepless::v1::Model model;
  sweepless::v1::ExportModelRequest request;
  if (!ReadLine(experiment) || !ReadLine(model) || !ReadLine(request)) return 2;
  std::string json;
  if (argc > 1 && std::string(argv[1]) == "table") {
    const auto table = sweepless::TabulateResonances(model);
    if (!google::protobuf::util::MessageToJsonString(table, &json).ok()) return 1;
    std::cout << json;
    return 0;
  }
  const auto response = sweepless::ExportModelFile(experiment, model, request);
  if (!response.ok() || !google::protobuf::util::MessageToJsonString(*response, &json).ok()) {
    std::cerr << response.status() << "\n";
    return 1;
  }
  std::cout << json;
  return 0;
}
