#!/bin/sh
# Usage: send_with_curl.sh [URL]. Retrying is safe: a repeated event has no effect.
curl --silent --show-error --fail-with-body --retry 5 --retry-connrefused \
    "${1:-http://127.0.0.1:8000}/api/v1/events" \
    -H "Authorization: Bearer ${LOTWATCH_WRITE_TOKEN:-none}" -H 'Content-Type: application/json' -d '[
  {"type": "lot_started", "lot": "curl-1", "units": 20, "distribution": "auto"},
  {"type": "failure", "lot": "curl-1", "unit": "u07", "time": 412.5}]'
