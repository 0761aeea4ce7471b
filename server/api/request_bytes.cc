#include "server/api/request_bytes.h"

#include <climits>
#include <map>
#include <string>

#include <absl/strings/str_cat.h>
#include <google/protobuf/descriptor.h>
#include <google/protobuf/io/coded_stream.h>

#include "core/status_macros.h"
#include "server/experiments/rules/field_rules.h"
#include "server/experiments/rules/limits.h"

namespace sweepless {
namespace {

using google::protobuf::Descriptor;
using google::protobuf::FieldDescriptor;
using google::protobuf::io::CodedInputStream;

// The low three bits of a tag. Proto3 has no groups, but a parser keeps them as unknown fields.
enum WireType { kVarint, kFixed64, kDelimited, kStartGroup, kEndGroup, kFixed32 };

// Counts what parsing would allocate. Doubles are exempt: they take as much room sent as held.
class Census {
 public:
  explicit Census(google::protobuf::io::ZeroCopyInputStream& bytes) : input_(&bytes) {}

  // Reads one message. False if it is malformed, or as soon as there are too many fields.
  bool Count(const Descriptor& type) {
    int open_groups = 0;
    for (uint32_t tag = 0; (tag = input_.ReadTag()) != 0;) {
      const uint32_t wire = tag & 7U;
      if (wire == kStartGroup) ++open_groups;
      if (wire == kEndGroup && --open_groups < 0) return false;
      const FieldDescriptor* field = open_groups == 0 ? type.FindFieldByNumber(tag >> 3U) : nullptr;
      if (!CountField(field, wire) || fields_ > kMaxRequestFields) return false;
    }
    return input_.ConsumedEntireMessage();
  }

  absl::Status Verdict() const {
    std::string cause = "an unknown or repeated field";
    for (const auto& [field, entries] : lists_) {
      if (entries <= kMaxStoredFrequencies) continue;
      cause = field->name();
      if (fields_ <= kMaxRequestFields) return CheckAtMost(cause, entries, kMaxStoredFrequencies);
    }
    return fields_ <= kMaxRequestFields ? absl::OkStatus() : TooManyFields(cause);
  }

 private:
  // `field` is null if it is unknown.
  bool CountField(const FieldDescriptor* field, uint32_t wire) {
    const bool list = field != nullptr && field->is_repeated();
    const bool doubles = list && field->type() == FieldDescriptor::TYPE_DOUBLE;
    if (!doubles || wire != kFixed64) ++fields_;
    if (list && !doubles && !(wire == kDelimited && field->is_packable())) ++lists_[field];
    uint64_t value = 0;
    switch (wire) {
      case kVarint:
        return input_.ReadVarint64(&value);
      case kFixed64:
        return input_.Skip(sizeof(uint64_t));
      case kFixed32:
        return input_.Skip(sizeof(uint32_t));
      case kDelimited:
        return input_.ReadVarint64(&value) && value <= INT_MAX &&
               CountContent(doubles ? nullptr : field, static_cast<int>(value));
      default:
        return wire == kStartGroup || wire == kEndGroup;
    }
  }

  bool CountContent(const FieldDescriptor* field, int bytes) {
    const bool nested = field != nullptr && field->message_type() != nullptr;
    if (bytes == 0 || (!nested && (field == nullptr || !field->is_packable()))) {
      return input_.Skip(bytes);
    }
    const CodedInputStream::Limit outer = input_.PushLimit(bytes);
    // No request contains its own type, so the recursion is as shallow as the protos.
    const bool whole = nested ? Count(*field->message_type()) : CountIntegers(lists_[field]);
    input_.PopLimit(outer);
    return whole;
  }

  bool CountIntegers(int64_t& entries) {
    for (uint64_t value = 0; input_.BytesUntilLimit() > 0; ++entries) {
      if (!input_.ReadVarint64(&value)) return false;
    }
    return true;
  }

  CodedInputStream input_;
  int64_t fields_ = 0;
  std::map<const FieldDescriptor*, int64_t> lists_;
};

}  // namespace

absl::Status TooManyFields(absl::string_view cause) {
  return absl::InvalidArgumentError(
      absl::StrCat(cause, " takes the request past its limit of ", kMaxRequestFields, " fields"));
}

absl::Status ParseRequestBytes(google::protobuf::io::ZeroCopyInputStream& first,
                               google::protobuf::io::ZeroCopyInputStream& second,
                               google::protobuf::Message& request) {
  Census census(first);
  const bool well_formed = census.Count(*request.GetDescriptor());
  SWEEPLESS_RETURN_IF_ERROR(census.Verdict());
  if (well_formed && request.ParseFromZeroCopyStream(&second)) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrCat("the server cannot decode the request as a ",
                                                 request.GetDescriptor()->name(),
                                                 "; all text must be UTF-8"));
}

}  // namespace sweepless
