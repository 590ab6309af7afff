#!/usr/bin/env bash
# Integrity checks for a CI job, with no fixture files. It needs `streamproof` on PATH:
#   npm exec -c 'bash ci-integrity.sh'
# SIZE sets the amount of data, and SEED repeats an earlier run.
set -euo pipefail

size=${SIZE:-8MiB}
seed=${SEED:-$RANDOM}
store=$(mktemp -d)
trap 'rm -rf "$store"' EXIT

# Put your own programs here.
upload() { gzip -1 >"$store/object.gz"; }
download() { gzip -dc "$store/object.gz"; }

echo "Upload and download $size with seed $seed"
streamproof generate --size "$size" --seed "$seed" | upload
download | streamproof verify --size "$size" --seed "$seed"

echo 'Encode and decode'
streamproof roundtrip --size "$size" --seed "$seed" --timeout 60 'base64' 'base64 -d'

echo 'Prove that a download without its first byte would be caught'
status=0
download | tail -c +2 | streamproof verify --size "$size" --seed "$seed" || status=$?
test "$status" -eq 1

echo 'All integrity checks passed'
