#!/usr/bin/env bash
# Times whole `hmc fit` commands on a running server, beside `hmc --version`, which only starts up.
set -euo pipefail
export LC_ALL=C
bin=$1
data=$(dirname "$(readlink -f "$0")")/../examples/data
runs=21

HMCD_STATE=$(mktemp -d)
export HMCD_STATE
unset HMCD_SERVER
coproc server { exec "$bin/hmcd" 2>/dev/null; }
pid=$!
trap 'kill "$pid"; wait "$pid"; rm -rf "$HMCD_STATE"' EXIT
read -r _ <&"${server[0]}"

median_microseconds() {
  local run start
  for ((run = 0; run < runs; ++run)); do
    start=${EPOCHREALTIME/./}
    "$bin/hmc" "$@" >/dev/null 2>&1 || exit
    echo $((${EPOCHREALTIME/./} - start))
  done | sort -n | sed -n "$((runs / 2 + 1))p"
}

start_up=$(median_microseconds --version)
report() {
  local time
  time=$(median_microseconds "${@:2}")
  awk -v name="$1" -v time="$time" -v base="$start_up" \
    'BEGIN {printf "%-12s %8.1f %11.1fx\n", name, time / 1000, time / base}'
}

report_peak() {
  awk '/VmHWM/ {printf "The server has peaked at %.0f MB.\n", $2 * 1024 / 1e6}' "/proc/$pid/status"
}

echo "Whole commands on a running server, median of $runs"
printf '\n%-12s %8s %12s\n' command ms "to start-up"
printf '%-12s %8.1f\n' --version "${start_up}e-3"
report warpbreaks fit "$data/warpbreaks.csv" 'breaks ~ wool * tension'
report birthwt fit "$data/birthwt.csv" 'low ~ age + lwt + race2 + smoke + ptd + ht + ui + ftv2' --family binomial
report gopher fit "$data/gopher.csv" 'shells ~ factor(year) + prev + (1 | Site)' --family poisson
report_peak

printf '\nInstEval, once\n'
"$bin/hmc" fit "$data/insteval.csv" --seed 1 \
  'y ~ service + factor(lectage) + factor(studage) + (1 | s) + (1 | d) + (1 | dept)' --json |
  grep -oE '"(seconds|ess_bulk|ess_tail|rhat)": *[0-9.e+]+' | awk -F ': *' '
    /seconds/ {seconds = $2}
    /ess/ && (ess == "" || $2 < ess) {ess = $2}
    /rhat/ && $2 > rhat {rhat = $2}
    END {printf "%.1f s, lowest ESS %.0f, highest R-hat %.3f\n", seconds, ess, rhat}'
report_peak
