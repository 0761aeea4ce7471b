// Leaks that are not ours to free, built in so that this holds however a program is run.

// NOLINTNEXTLINE(readability-identifier-naming): LSan chooses the name.
extern "C" const char* __lsan_default_suppressions() {
  return R"(
# When it cannot connect, liblxi loses 4 bytes, and returns no session through which to free them.
leak:liblxi.so
# Under liblxi, the RPC library loses a few blocks of 16 bytes.
leak:libtirpc.so
)";
}

// The list of suppressions used would follow a program's own message on its standard error.
// NOLINTNEXTLINE(readability-identifier-naming): LSan chooses the name.
extern "C" const char* __lsan_default_options() { return "print_suppressions=0"; }
