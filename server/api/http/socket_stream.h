#pragma once

// Only for protocol.cc: Boost's headers are slow to compile, so they enter one translation unit.

#include <cstddef>
#include <utility>  // Asio 1.74 needs it and does not include it.

#include <boost/asio/buffer.hpp>
#include <boost/asio/error.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/beast/core/buffers_range.hpp>

#include "server/api/http/client_socket.h"

namespace sweepless {

// A ClientSocket as Asio's SyncReadStream and SyncWriteStream, whose names these are. Asio's own
// sockets have no time limit on a blocking operation.
class SocketStream {
 public:
  using ErrorCode = boost::system::error_code;
  using executor_type = boost::asio::io_context::executor_type;
  using lowest_layer_type = SocketStream;

  // Asio's TLS stream asks for an executor, but gives it no work when it is used synchronously.
  SocketStream(ClientSocket& socket, boost::asio::io_context& idle)
      : socket_(socket), idle_(idle) {}

  executor_type get_executor() { return idle_.get_executor(); }
  lowest_layer_type& lowest_layer() { return *this; }

  template <typename Buffers>
  size_t read_some(const Buffers& buffers, ErrorCode& error) {
    return MoveSome(buffers, error, &ClientSocket::Receive);
  }

  template <typename Buffers>
  size_t write_some(const Buffers& buffers, ErrorCode& error) {
    return MoveSome(buffers, error, &ClientSocket::Send);
  }

  // The concepts need the throwing forms declared, and nothing here uses them.
  template <typename Buffers>
  size_t read_some(const Buffers& buffers);
  template <typename Buffers>
  size_t write_some(const Buffers& buffers);

 private:
  template <typename Buffers, typename Move>
  size_t MoveSome(const Buffers& buffers, ErrorCode& error, Move move) {
    error = {};
    for (const auto buffer : boost::beast::buffers_range_ref(buffers)) {
      if (buffer.size() == 0) continue;
      const size_t count = (socket_.*move)(buffer.data(), buffer.size());
      if (count == 0) error = boost::asio::error::connection_aborted;
      return count;
    }
    return 0;
  }

  ClientSocket& socket_;
  boost::asio::io_context& idle_;
};

}  // namespace sweepless
