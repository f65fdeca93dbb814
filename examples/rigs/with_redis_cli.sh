#!/bin/sh
# Send a job to the intake stream with redis-cli, and print its result from a reply stream.
# The arguments say where the broker is:
#   sh with_redis_cli.sh -s perdure-data/broker/valkey.sock
#   REDISCLI_AUTH=password sh with_redis_cli.sh -h lab-server -p 6390
set -eu
id=rig7-$(date +%s)-$$
job='{"kind": "arrhenius", "id": "'$id'", "reply_to": "rig7",
      "data": {"temperature": [70, 100, 120], "time": [1598, 202, 52]},
      "use": [{"temperature": 20}], "requirement": {"life": 4, "time_unit": "y"}}'

# Note the end of the reply stream before sending, so that a quick result is not missed.
position=$(redis-cli "$@" -e --raw XREVRANGE perdure:results:rig7 + - COUNT 1 | head -n 1)
redis-cli "$@" -e XADD perdure:jobs '*' job "$job" >&2

while :; do
  # An entry comes as lines: stream, position, "id", the id, "result", the result.
  entry=$(redis-cli "$@" -e --raw XREAD COUNT 1 BLOCK 60000 STREAMS perdure:results:rig7 "${position:-0}")
  [ -n "$entry" ] || { echo "No result for $id within 60 s." >&2; exit 2; }
  position=$(printf '%s\n' "$entry" | sed -n 2p)
  [ "$(printf '%s\n' "$entry" | sed -n 4p)" != "$id" ] || break
done
printf '%s\n' "$entry" | sed -n 6p
