#pragma once

#include <memory>
#include <optional>

#include <absl/status/statusor.h>

#include "server/api/access/tls.h"
#include "server/api/http/client_socket.h"
#include "server/api/http/exchange.h"

namespace sweepless {

// HTTP/1.1 and TLS, as Boost.Beast and Boost.Asio speak them. Thread-safe.
//
// A connection carries one request. So an idle client holds nothing, and the unread body of a
// refused request can never be taken for the next request.
class HttpProtocol {
 public:
  // `headers` are added to every reply.
  static absl::StatusOr<std::unique_ptr<HttpProtocol>> Create(const std::optional<Tls>& tls,
                                                              HttpHeaders headers,
                                                              HttpHandler handler);
  ~HttpProtocol();

  // Reads a request from `socket`, and sends the handler's reply or says what is malformed.
  void Serve(ClientSocket& socket) const;

 private:
  struct Parts;

  HttpProtocol();

  const std::unique_ptr<Parts> parts_;
};

}  // namespace sweepless
