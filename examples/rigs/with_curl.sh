#!/bin/sh
# Send a job with curl, print its summary, and exit with 0 only if the part passes.
#   sh with_curl.sh job.json rig7-lot42
set -eu
file=$1 id=$2
jobs=${PERDURE_URL:-http://127.0.0.1:8750}/v1/jobs

ask() {
  # Retrying is safe, because the id makes a repeat the same job.
  curl --silent --show-error --fail-with-body --retry 5 --retry-connrefused \
    --header "Authorization: Bearer ${PERDURE_TOKEN:-none}" "$@"
}
refused() { printf '%s\n' "$answer" >&2; exit 2; }

answer=$(ask --header "Idempotency-Key: $id" --json "@$file" "$jobs") || refused
while :; do
  answer=$(ask "$jobs/$id/summary?wait=8") || refused
  case $answer in
    *'"status":"queued"'* | *'"status":"running"'*) ;;
    *) break ;;
  esac
done

printf '%s\n' "$answer"
case $answer in *'"passed":true'*) exit 0 ;; *) exit 1 ;; esac
