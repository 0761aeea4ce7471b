#include "server/flags.h"

#include <map>
#include <memory>

#include <CLI/CLI.hpp>
#include <absl/strings/ascii.h>
#include <absl/strings/str_replace.h>

#include "core/status_macros.h"
#include "server/api/access/token_commands.h"
#include "server/api/log.h"
#include "server/experiments/rules/limits.h"
#include "server/serve.h"
#include "server/store/admin_commands.h"

namespace sweepless {
namespace {

// Everything that the flags of any command set.
struct Arguments {
  ServerOptions server;
  NewToken token;
  CopyRequest copy;
  std::string backup_file;
  std::string log_level = "info";
  std::string log_format = "text";
};

// Makes `option` a setting of the server, with SWEEPLESS_<FLAG> as its environment variable.
CLI::Option* Setting(const std::string& group, CLI::Option* option) {
  const std::string name = absl::StrReplaceAll(option->get_lnames().front(), {{"-", "_"}});
  return option->group(group)->envname("SWEEPLESS_" + absl::AsciiStrToUpper(name));
}

// Shows the default in the help. It is captured before any value, such as a password, is read.
template <typename Value>
CLI::Option* AddSetting(CLI::App& app, const std::string& group, const std::string& flag,
                        const std::string& type, Value& value, const std::string& help) {
  return Setting(group, app.add_option(flag, value, help))->type_name(type)->capture_default_str();
}

template <typename Number>
CLI::Validator Between(Number least, Number most) {
  return CLI::Range(least, most).description("");
}

void AddServiceFlags(CLI::App& app, ServerOptions& options) {
  const std::string group = "Service";
  AddSetting(app, group, "--listen", "HOST:PORT", options.listen, "Where to serve gRPC");
  AddSetting(app, group, "--store", "FILE|URL", options.store,
             "An SQLite file, or a postgresql:// URL");
  AddSetting(app, group, "--http", "HOST:PORT|off", options.http.address,
             "Where to serve the dashboard, the JSON gateway, /metrics and /healthz");
  Setting(group, app.add_option("--http-host", options.http.hosts,
                                "A name by which clients or a proxy reach the HTTP port"))
      ->type_name("NAME")
      ->delimiter(',')
      ->allow_extra_args(false);
}

void AddAccessFlags(CLI::App& app, AccessOptions& options) {
  const std::string group = "Access";
  AddSetting(app, group, "--tls-cert", "FILE", options.tls_cert, "The server's certificate chain");
  AddSetting(app, group, "--tls-key", "FILE", options.tls_key, "The server's private key");
  AddSetting(app, group, "--tls-client-ca", "FILE", options.tls_client_ca,
             "Accept client certificates that this authority has signed");
  AddSetting(app, group, "--token-file", "FILE", options.token_file,
             "Accept the tokens in this file; see the token command");
  Setting(group, app.add_flag("--insecure", options.insecure,
                              "Allow an address other than loopback without TLS and credentials"));
}

void AddCapacityFlags(CLI::App& app, EngineOptions& options) {
  const std::string group = "Capacity";
  AddSetting(app, group, "--planning-threads", "N", options.planning_threads,
             "How many small and how many large fits start at once; 0: one for each core")
      ->check(Between(0, 256));
  AddSetting(app, group, "--planning-queue", "N", options.planning_queue,
             "Fits of each size that may wait")
      ->check(Between(1, 1'000'000));
  AddSetting(app, group, "--cache-mib", "MIB", options.cache_mib,
             "Memory for the experiments used last")
      ->check(Between(0, 1'000'000));
  AddSetting(app, group, "--max-watches", "N", options.max_watches, "Open WatchExperiment streams")
      ->check(Between(0, 1'000'000));
  AddSetting(app, group, "--lease-seconds", "SECONDS", options.lease_seconds,
             "How long frequencies are kept for a client that names no duration")
      ->check(Between(1, static_cast<int>(kMaxLeaseSeconds)));
}

const std::map<std::string, LogLevel>& LogLevelsByName() {
  static const std::map<std::string, LogLevel> levels = {{"debug", LogLevel::kDebug},
                                                         {"info", LogLevel::kInfo},
                                                         {"warning", LogLevel::kWarning},
                                                         {"error", LogLevel::kError}};
  return levels;
}

void AddLogFlags(CLI::App& app, Arguments& arguments) {
  AddSetting(app, "Log", "--log-level", "debug|info|warning|error", arguments.log_level,
             "The least important events to write")
      ->check(CLI::IsMember(LogLevelsByName()).description(""));
  AddSetting(app, "Log", "--log-format", "text|json", arguments.log_format,
             "key=value pairs or a JSON object on each line")
      ->check(CLI::IsMember({"text", "json"}).description(""));
}

void AddCampaignFlag(CLI::App& app, std::vector<std::string>& campaigns, const std::string& help) {
  app.add_option("--campaign", campaigns, help)->type_name("NAME")->allow_extra_args(false);
}

// Adds a subcommand that, if it is chosen, makes `action` the command.
CLI::App& AddCommand(CLI::App& parent, const std::string& name, const std::string& help,
                     Command& command, const Command& action) {
  return *parent.add_subcommand(name, help)->callback([&command, action] { command = action; });
}

void AddTokenCommands(CLI::App& app, const std::shared_ptr<Arguments>& given, Command& command) {
  CLI::App& token = *app.add_subcommand("token", "Manage the credentials in --token-file");
  token.require_subcommand(1);
  CLI::App& create =
      AddCommand(token, "create", "Add a token to --token-file, and print it once", command,
                 [given] { return CreateToken(given->server.access.token_file, given->token); });
  create.add_option("NAME", given->token.name, "Recorded with each measurement")->required();
  create.add_flag("--read-only", given->token.read_only, "It may not change anything");
  AddCampaignFlag(create, given->token.campaigns, "It may use only this campaign; repeatable");
  create.add_flag("--certificate", given->token.certificate,
                  "Make no token: admit the client certificate of this name");
  AddCommand(token, "revoke", "Remove a token from --token-file", command,
             [given] { return RevokeToken(given->server.access.token_file, given->token.name); })
      .add_option("NAME", given->token.name, "The token's name")
      ->required();
  AddCommand(token, "list", "List the names and rights in --token-file", command,
             [given] { return ListTokens(given->server.access.token_file); });
}

void AddStoreCommands(CLI::App& app, const std::shared_ptr<Arguments>& given, Command& command) {
  AddCommand(app, "backup", "Write a copy of the SQLite --store, even while it is in use", command,
             [given] { return BackUpStore(given->server.store, given->backup_file); })
      .add_option("FILE", given->backup_file, "The copy; it must not exist yet")
      ->required();
  CLI::App& copy =
      AddCommand(app, "copy", "Copy experiments from --store to another store", command,
                 [given] { return CopyExperiments(given->server.store, given->copy); });
  copy.add_option("--to", given->copy.to, "The other store")->type_name("FILE|URL")->required();
  AddCampaignFlag(copy, given->copy.campaigns, "Only this campaign; repeatable");
  copy.add_option("ID", given->copy.ids, "Only these experiments");
}

}  // namespace

std::variant<Command, int> ParseCommandLine(int argc, char** argv) {
  const auto given = std::make_shared<Arguments>();
  Command command = [given]() -> absl::StatusOr<std::string> {
    ConfigureLog(LogLevelsByName().at(given->log_level),
                 given->log_format == "json" ? LogFormat::kJson : LogFormat::kText);
    SWEEPLESS_RETURN_IF_ERROR(Serve(given->server));
    return "";
  };

  CLI::App app("Plans frequency-response measurements. Serves until SIGTERM or Ctrl-C.",
               "sweepless-server");
  app.set_version_flag("--version", "sweepless-server " SWEEPLESS_VERSION, "Print the version");
  app.fallthrough()->require_subcommand(0, 1);
  AddServiceFlags(app, given->server);
  AddAccessFlags(app, given->server.access);
  AddCapacityFlags(app, given->server.engine);
  AddLogFlags(app, *given);
  AddTokenCommands(app, given, command);
  AddStoreCommands(app, given, command);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ExtrasError&) {
    // Its message would repeat the arguments, and a store's URL may hold a password.
    const std::string first = app.remaining(true).empty() ? "" : app.remaining(true).front();
    std::cerr << "Unexpected argument " << first.substr(0, first.find_first_of("=:"))
              << "\nRun with --help for more information.\n";
    return kExitUsage;
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kExitUsage;
  }
  return command;
}

}  // namespace sweepless
