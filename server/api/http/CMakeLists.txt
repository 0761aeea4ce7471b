find_package(OpenSSL 3 REQUIRED)
find_package(Boost 1.74 CONFIG REQUIRED)  # Only headers: Beast and Asio.

sweepless_library(http
  SOURCES client_socket.cc event_stream.cc exchange.cc gateway.cc host_check.cc http_server.cc
          listener.cc protocol.cc request_json.cc
  PUBLIC Sweepless::metrics absl::statusor
  PRIVATE Sweepless::access Sweepless::api Sweepless::json Sweepless::log Sweepless::sockets
          Sweepless::web absl::cleanup absl::str_format absl::strings absl::synchronization
          Boost::headers OpenSSL::SSL)

# Nothing asynchronous is used. Coroutines cost compile time, and ThreadSanitizer refuses fences.
set_source_files_properties(protocol.cc PROPERTIES
  SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_DEFINITIONS "BOOST_ASIO_DISABLE_CO_AWAIT;BOOST_ASIO_DISABLE_FENCED_BLOCK")
