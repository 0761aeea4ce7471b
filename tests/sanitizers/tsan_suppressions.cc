// What ThreadSanitizer cannot judge, built in so that it holds however a program is run.
//
// `called_from_lib` ignores only a library's own calls to malloc, memcpy and the like, which it
// orders with atomics that TSan does not see. Our code is checked even when that library calls it.
// A `race:` line for a whole library would hide every handler, since gRPC is on all their stacks.

// NOLINTNEXTLINE(readability-identifier-naming): TSan chooses the name.
extern "C" const char* __tsan_default_suppressions() {
  return R"(
# gRPC, and the libraries to which it hands its buffers and errors.
called_from_lib:libgrpc.so
called_from_lib:libgrpc++.so
called_from_lib:libgpr.so
called_from_lib:libupb.so
called_from_lib:libssl.so
called_from_lib:libcrypto.so
called_from_lib:libabsl_cord.so
called_from_lib:libabsl_status.so

# Abseil's lock-order graph and time zones, behind a spin lock and a static's guard.
called_from_lib:libabsl_graphcycles_internal.so
called_from_lib:libabsl_time_zone.so

# The text of an error that gRPC makes when an operation starts on a cancelled call, and passes to
# its other threads without a lock. No code of ours runs below this frame.
race:grpc::internal::CallOpSet*::ContinueFillOpsAfterInterception

# An error that several waiters share. Its count is raised inline, but lowered inside the library.
race:absl::*::Status::Unref
)";
}
