#!/usr/bin/env bash
# Runs what users wrote against an earlier release against this build: that release's C++ examples on
# today's libraries, and its clients with their own tests on today's server.
# Usage: tools/check_release.sh FOLDER, where FOLDER is a checkout of the release after ./run build.
set -euo pipefail

release=$(realpath "${1:?the folder of a built release}")
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; rm -rf "$scratch"' EXIT

cmake --install build --prefix "$scratch/prefix" >/dev/null
cmake -GNinja -S "$release/examples/cpp" -B "$scratch/examples" --log-level=WARNING \
  -DCMAKE_PREFIX_PATH="$scratch/prefix"
cmake --build "$scratch/examples"
: >"$scratch/log"
build/bin/sweepless-server --listen 127.0.0.1:0 --http off --store "$scratch/lab.db" &>>"$scratch/log" &
server=$!
until [[ $(<"$scratch/log") =~ event=serving.*grpc=([0-9.]+:[0-9]+)\  ]]; do
  kill -0 "$server"
  sleep 0.05
done
"$scratch/examples/identify" "${BASH_REMATCH[1]}"
"$scratch/examples/plan_in_process"

mkdir "$scratch/bin"
cp "$release/build/bin/sweepless" build/bin/sweepless-server "$scratch/bin"
cd "$release"
SWEEPLESS_BIN_DIR=$scratch/bin /usr/bin/python3 -m pytest --numprocesses "$(nproc)" \
  tests/system/test_{cli_*,python_client,python_connection,protocol,http_gateway}.py
