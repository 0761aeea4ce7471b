#pragma once

// The process's file descriptors, shared out so that clients cannot take them all.
//
// The kernel gives out the lowest free number, so a new descriptor's number tells how many are in
// use. That spares counting connections, whose end gRPC does not report.

#include <absl/status/status.h>

namespace sweepless {

// Raises the soft limit, which is usually 1,024, to the hard one.
void RaiseDescriptorLimit();

enum class Protocol { kGrpc, kHttp };

// Whether a client may keep this new socket. The last descriptors are for the server's own use, and
// a few before them for HTTP, so that /healthz can still say what is wrong.
bool MayKeepSocket(int socket, Protocol protocol);

// UNAVAILABLE if a new gRPC client would be turned away now.
absl::Status CheckDescriptorsLeft();

}  // namespace sweepless
