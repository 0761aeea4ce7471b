#include "server/api/http/protocol.h"

#include <algorithm>
#include <exception>
#include <sstream>
#include <string>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <boost/asio/ssl/context.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/write.hpp>
#include <openssl/x509v3.h>

#include "core/status_macros.h"
#include "server/api/http/socket_stream.h"
#include "server/api/log.h"

namespace sweepless {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using ErrorCode = boost::system::error_code;

constexpr size_t kHeadBytes = 32 << 10;
constexpr size_t kLineBytes = 8 << 10;
constexpr absl::Duration kHeadTime = absl::Seconds(10);
// The handler limits the body. This bounds the framing of a chunked one, which it does not see.
constexpr int64_t kFramedBodyBytes = 96 << 20;
constexpr absl::Duration kBodyTime = absl::Minutes(5);
// What the parser may hold at once, which bounds a chunk's header and the trailer.
constexpr size_t kBlockBytes = 64 << 10;

constexpr unsigned kHttp11 = 11;

absl::string_view ViewOf(boost::beast::string_view text) { return {text.data(), text.size()}; }

// The part of a request's target before any query, with each %XX decoded.
std::string PathOf(absl::string_view target) {
  target = target.substr(0, target.find_first_of("?#"));
  std::string path;
  for (size_t i = 0; i < target.size(); ++i) {
    if (target[i] == '%' && i + 2 < target.size() && absl::ascii_isxdigit(target[i + 1]) &&
        absl::ascii_isxdigit(target[i + 2])) {
      path += absl::HexStringToBytes(target.substr(i + 1, 2));
      i += 2;
    } else {
      path += target[i];
    }
  }
  return path;
}

// The one request of a connection, and its reply.
template <typename Stream>
class Conversation {
 public:
  // `tls` is null for a plain stream.
  Conversation(Stream& stream, ClientSocket& socket, SSL* tls)
      : stream_(stream), socket_(socket), tls_(tls) {
    input_.reserve(kBlockBytes);
    parser_.header_limit(kHeadBytes);
    parser_.body_limit(UINT64_MAX);
  }

  void Run(const HttpHeaders& headers, const HttpHandler& handler) {
    ErrorCode error;
    const size_t head_bytes = http::read_header(stream_, input_, parser_, error);
    if (!parser_.got_some()) return;
    const int refusal = error || head_bytes > kHeadBytes ? 400 : CheckLines();
    HttpReply reply =
        refusal == 0
            ? Handle(handler)
            : ErrorReply(absl::InvalidArgumentError(
                             "the request's line or headers are malformed, too long or too slow"),
                         refusal);
    reply.headers.insert(headers.begin(), headers.end());
    Send(reply);
  }

 private:
  // The status with which to refuse the head, or 0.
  int CheckLines() const {
    const auto& head = parser_.get();
    constexpr size_t kRestOfFirstLine = sizeof("  HTTP/1.1\r\n") - 1,
                     kRestOfLine = sizeof(": \r\n") - 1;
    if (head.method_string().size() + head.target().size() + kRestOfFirstLine > kLineBytes)
      return 414;
    for (const auto& field : head) {
      if (field.name_string().size() + field.value().size() + kRestOfLine > kLineBytes) return 400;
    }
    // Beast would take a body in any other transfer coding for no body at all.
    return head.count(http::field::transfer_encoding) > 0 && !parser_.chunked() ? 400 : 0;
  }

  HttpReply Handle(const HttpHandler& handler) {
    const auto& head = parser_.get();
    HttpRequest request{.method = std::string{ViewOf(head.method_string())},
                        .path = PathOf(ViewOf(head.target())),
                        .has_query = absl::StrContains(ViewOf(head.target()), '?'),
                        .certificate_name = CertificateName(tls_),
                        .connection = &socket_};
    for (const auto& field : head) {
      std::string& joined = request.headers[absl::AsciiStrToLower(ViewOf(field.name_string()))];
      absl::StrAppend(&joined, joined.empty() ? "" : ", ", ViewOf(field.value()));
    }
    request.certificate_covers = [this](const std::string& host) {
      return tls_ != nullptr &&
             X509_check_host(SSL_get_certificate(tls_), host.data(), host.size(), 0, nullptr) == 1;
    };
    request.read_body = [this](const BodySink& sink) { return ReadBody(sink); };
    try {
      return handler(request);
    } catch (const std::exception& error) {
      Log(LogLevel::kError, "http_exception", {{"path", request.path}, {"error", error.what()}});
      return ErrorReply(absl::InternalError("the server failed on this request"));
    }
  }

  bool ReadBody(const BodySink& sink) {
    if (parser_.is_done()) return true;
    if (absl::EqualsIgnoreCase(ViewOf(parser_.get()[http::field::expect]), "100-continue")) {
      Write("HTTP/1.1 100 Continue\r\n\r\n");
    }
    socket_.AllowInput(kFramedBodyBytes, kBodyTime);
    std::string block(kBlockBytes, '\0');
    while (!parser_.is_done()) {
      http::buffer_body::value_type& room = parser_.get().body();
      room.data = block.data();
      room.size = block.size();
      ErrorCode error;
      http::read(stream_, input_, parser_, error);
      if (error && error != http::error::need_buffer) return false;
      if (!sink({block.data(), block.size() - room.size})) return false;
    }
    return true;
  }

  void Send(const HttpReply& reply) {
    http::response<http::empty_body> head;
    head.result(reply.status);
    for (const auto& [name, value] : reply.headers) head.set(name, value);
    head.set(http::field::content_type, reply.media_type);
    head.keep_alive(false);
    // For HTTP/1.0, the end of the connection is the end of a stream.
    const bool chunked = reply.stream && parser_.get().version() >= kHttp11;
    head.chunked(chunked);
    if (!reply.stream) head.content_length(reply.body.size());
    std::ostringstream text;
    text << head.base();
    if (!Write(text.str()) || parser_.get().method() == http::verb::head) return;

    if (!reply.stream) {
      Write(reply.body);
      return;
    }
    reply.stream([&](absl::string_view piece) {
      return chunked ? Write(absl::StrFormat("%x\r\n%s\r\n", piece.size(), piece)) : Write(piece);
    });
    if (chunked) Write("0\r\n\r\n");
  }

  bool Write(absl::string_view bytes) {
    ErrorCode error;
    asio::write(stream_, asio::buffer(bytes.data(), bytes.size()), error);
    return !error;
  }

  Stream& stream_;
  ClientSocket& socket_;
  SSL* const tls_;
  boost::beast::flat_buffer input_{kBlockBytes};
  http::request_parser<http::buffer_body> parser_;
};

}  // namespace

struct HttpProtocol::Parts {
  HttpHeaders headers;
  HttpHandler handler;
  std::optional<asio::ssl::context> tls;
  asio::io_context idle;
};

HttpProtocol::HttpProtocol() : parts_(std::make_unique<Parts>()) {}

HttpProtocol::~HttpProtocol() = default;

absl::StatusOr<std::unique_ptr<HttpProtocol>> HttpProtocol::Create(const std::optional<Tls>& tls,
                                                                   HttpHeaders headers,
                                                                   HttpHandler handler) {
  std::unique_ptr<HttpProtocol> protocol(new HttpProtocol);
  Parts& parts = *protocol->parts_;
  parts.headers = std::move(headers);
  parts.handler = std::move(handler);
  if (tls) {
    parts.tls.emplace(asio::ssl::context::tls_server);
    SWEEPLESS_RETURN_IF_ERROR(ConfigureTls(*tls, *parts.tls->native_handle()));
  }
  return protocol;
}

void HttpProtocol::Serve(ClientSocket& socket) const try {
  socket.AllowInput(kFramedBodyBytes, kHeadTime);  // The handshake counts towards the head's time.
  SocketStream plain(socket, parts_->idle);
  if (!parts_->tls)
    return Conversation(plain, socket, nullptr).Run(parts_->headers, parts_->handler);

  asio::ssl::stream<SocketStream&> secure(plain, *parts_->tls);
  ErrorCode error;
  secure.handshake(asio::ssl::stream_base::server, error);
  if (error) return;
  Conversation(secure, socket, secure.native_handle()).Run(parts_->headers, parts_->handler);
  socket.AllowInput(0, absl::ZeroDuration());  // The client's own goodbye is not waited for.
  secure.shutdown(error);
} catch (const std::exception& error) {
  Log(LogLevel::kError, "http_exception", {{"error", error.what()}});
}

}  // namespace sweepless
