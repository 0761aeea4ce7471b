#include "client/cli/session/session.h"

#include <filesystem>

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>

#include "client/cli/flags/local_flag.h"
#include "client/cli/session/interrupt.h"
#include "client/cli/text/quantities.h"
#include "client/formats/text.h"
#include "core/status_macros.h"

namespace sweepless {
namespace {

constexpr absl::Duration kLocalPatience = absl::Seconds(5);

}  // namespace

void Session::Declare(Flags& flags) {
  flags_ = &flags;
  flags.Switch("--json", "Print results as JSON, one object on a line", &json);
  flags.Switch("--quiet", "Print no progress, only results, warnings and errors", &console.quiet);

  flags.Group("Connection");
  flags.Text("--server", "HOST:PORT", "The server (default 127.0.0.1:7780)", &options_.address)
      .environment = "SWEEPLESS_SERVER";
  flags.Text("--local", "[FILE.db]",
             "Run a private server for this command, with its experiments in this file",
             &local_store_);
  flags.Switch("--tls", "Use TLS, and trust the system's authorities", &options_.tls);
  flags.Text("--tls-ca", "FILE", "Use TLS, and trust this authority", &options_.tls_ca_file)
      .environment = "SWEEPLESS_TLS_CA";
  flags.Text("--tls-cert", "FILE", "A client certificate", &options_.tls_certificate_file)
      .environment = "SWEEPLESS_CLIENT_CERT";
  flags.Text("--tls-key", "FILE", "Its private key", &options_.tls_key_file).environment =
      "SWEEPLESS_CLIENT_KEY";
  flags.Text("--token-file", "FILE", "A file that holds a bearer token", &token_file_);
  flags
      .Text("--token", "TOKEN", "The token itself. The variable keeps it from other users",
            &options_.token)
      .environment = "SWEEPLESS_TOKEN";
  flags.Switch("--insecure", "Send the token to another machine without TLS", &options_.insecure);
  flags.Value("--timeout", "TIME", "The deadline of each call (default 10min)", ParseWait,
              &options_.timeout);
  flags.Value("--patience", "TIME",
              "How long to wait for a server that has answered and then goes away (default 10min)",
              ParseWait, &options_.patience);
}

absl::Status Session::StartLocalServer() {
  for (const char* flag :
       {"--server", "--tls", "--tls-ca", "--tls-cert", "--tls-key", "--token", "--token-file"}) {
    if (flags_->Given(flag)) {
      return absl::InvalidArgumentError(
          absl::StrCat("--local runs its own server, so it takes no ", flag));
    }
  }
  std::error_code error;
  if (local_store_ == kNoLocalStore) {
    if (!default_store_)
      return absl::InvalidArgumentError("this command needs a store: give --local FILE.db");
    local_store_ = *default_store_;
    if (!local_store_.empty()) {
      std::filesystem::create_directories(std::filesystem::path(local_store_).parent_path(), error);
      console.Note("The measurements are kept in " + local_store_);
    }
  } else if (!may_create_store && !std::filesystem::exists(local_store_, error)) {
    return absl::NotFoundError(absl::StrCat("the store ", local_store_, " does not exist"));
  }
  CatchInterrupts();
  SWEEPLESS_ASSIGN_OR_RETURN(local_server_, LocalServer::Start(local_store_));
  // What the environment says is for another server, and nobody would start this one again.
  options_ = {.address = local_server_->address(),
              .token = local_server_->token(),
              .timeout = options_.timeout,
              .first_patience = kLocalPatience,
              .patience = kLocalPatience};
  return absl::OkStatus();
}

absl::StatusOr<Client> Session::Connect() {
  if (!local_store_.empty() && !local_server_) SWEEPLESS_RETURN_IF_ERROR(StartLocalServer());
  if (!token_file_.empty()) {
    // The message leaves out the name, which may be the token itself given by mistake.
    const absl::StatusOr<std::string> text = formats::ReadBytes(token_file_);
    options_.token = std::string(absl::StripAsciiWhitespace(text.value_or("")));
    if (options_.token.empty()) {
      return absl::InvalidArgumentError("the file of --token-file is missing, unreadable or empty");
    }
  }
  options_.cancelled = Interrupted;
  options_.on_retry = [this](const absl::Status& cause) {
    console.Warn(absl::StrCat(cause.message(), " (trying again for ",
                              absl::FormatDuration(options_.patience), ")"));
  };
  return Client::Create(options_);
}

void Session::PrintResult(const std::string& text, const std::string& json_text) {
  console.Print(json ? json_text + "\n" : text);
}

}  // namespace sweepless
