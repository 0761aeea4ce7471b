#pragma once

// One HTTP request and its reply, without the library that carries them.

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>

#include <absl/status/status.h>
#include <absl/strings/string_view.h>

namespace sweepless {

using HttpHeaders = std::map<std::string, std::string>;

// Takes one piece of a body. False means that no more is wanted.
using BodySink = std::function<bool(absl::string_view)>;

enum class ListenerPhase {
  kServing,
  kDraining,  // No more input is waited for; calls may finish.
  kClosing,   // Nothing is waited for.
};

class ClientSocket;

struct HttpRequest {
  std::string method;
  std::string path;
  bool has_query = false;
  HttpHeaders headers;           // Names in lower case; repeated ones joined by commas.
  std::string certificate_name;  // Of the client's verified certificate, if there is one.
  const ClientSocket* connection = nullptr;  // Lives until the reply has been sent.
  // Whether the server's certificate has this name; false without TLS.
  std::function<bool(const std::string& host)> certificate_covers;
  // No byte of the body is read before this is called. False if it broke off.
  std::function<bool(const BodySink&)> read_body;

  // Empty if it was not sent.
  std::string Header(const std::string& lower_case_name) const;
};

struct HttpReply {
  int status = 200;
  std::string media_type;
  std::string body;
  HttpHeaders headers;
  // Instead of `body`: writes it piece by piece, for as long as it likes.
  std::function<void(const BodySink&)> stream;
};

using HttpHandler = std::function<HttpReply(const HttpRequest&)>;

// {"error": {"code": "NOT_FOUND", "message": "..."}} on one line.
std::string ErrorJson(const absl::Status& error);

// The error as JSON, under the HTTP status that google.rpc.Code gives it unless another is named.
HttpReply ErrorReply(const absl::Status& error, std::optional<int> http_status = std::nullopt);

HttpReply WrongMethodReply(const std::string& allowed);

// A client's bytes, cut to length and made fit for an error message.
std::string Printable(absl::string_view text);

}  // namespace sweepless
