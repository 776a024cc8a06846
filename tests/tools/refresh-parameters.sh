#!/bin/sh
# Rewrites the listing in docs/parameters.md from what the methods declare, as the program in SMSLAB
# or else build/smslab prints it.
set -eu

root=$(dirname "$0")/../..
page=$root/docs/parameters.md
listing=$("${SMSLAB:-$root/build/smslab}" methods)
fence='```'
introduction=$(sed "/^$fence/q" "$page")
printf '%s\n' "$introduction" "$listing" "$fence" >"$page"
