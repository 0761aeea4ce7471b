#!/usr/bin/env bash
# Identifies Penzl's system, with noise, through a server that lives only as long as this script.
# Usage: tools/demo.sh [REPORT.html]
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
bin=${SWEEPLESS_BIN_DIR:-$root/build/bin}
report=${1:-$root/build/demo-report.html}
# The user's own server, store and credentials must play no part.
unset "${!SWEEPLESS_@}"

scratch=$(mktemp -d)
server=
clean_up() {
  if [[ -n $server ]]; then
    kill "$server" 2>/dev/null || true
    wait "$server" || true
  fi
  rm -rf "$scratch"
}
trap clean_up EXIT
trap 'exit 130' INT
trap 'exit 143' TERM

# With port 0 the system picks a free one, and the server's log says which.
: >"$scratch/log"
"$bin/sweepless-server" --listen 127.0.0.1:0 --http off --store "$scratch/demo.db" \
  &>>"$scratch/log" &
server=$!
until [[ $(<"$scratch/log") =~ event=serving.*grpc=([0-9.]+:[0-9]+)\  ]]; do
  if ! kill -0 "$server" 2>/dev/null; then
    cat "$scratch/log" >&2
    exit 1
  fi
  sleep 0.05
done
address=${BASH_REMATCH[1]}

measure=(measure --plant penzl --band 0.1rad/s:1000rad/s --noise 0.01 --compare)
cat <<TEXT
Penzl's system has 1,006 states and three sharp resonances. The server at $address
knows nothing of it, nor of the noise on each measurement, and chooses where to measure.

\$ sweepless ${measure[*]}

TEXT
"$bin/sweepless" --server "$address" "${measure[@]}" --id penzl --output "$report" |
  tee "$scratch/summary"
echo
echo "Open the report in a browser: $report"
LC_ALL=C awk '
  /^penzl: / { count = $3 }
  /^ +True error / { chosen = 100 * $3 }
  /^ +Even sweep / { even = 100 * $3 }
  END {
    if (!count || !chosen || !even) {
      print "demo: the summary lacks the count or an error" >"/dev/stderr"
      exit 1
    }
    printf "With %d chosen points the model is off by %g%% of the peak; ", count, chosen
    printf "with %d evenly spaced points and the same fit, by %g%%.\n", count, even
  }' "$scratch/summary"
