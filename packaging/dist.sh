#!/bin/sh
# Packs the sources as they are in the working tree. rules.mk passes the SMS_ variables.
set -eu

name=smslab-$SMS_VERSION
mkdir -p "$SMS_BUILD"
sh packaging/sources.sh . >"$SMS_BUILD/$name.files"
tar --create --gzip --file "$SMS_BUILD/$name.tar.gz" --transform "s|^|$name/|S" \
    --owner 0 --group 0 --numeric-owner --mode u+w,go=u,go-w --files-from "$SMS_BUILD/$name.files"
rm "$SMS_BUILD/$name.files"
echo "wrote $SMS_BUILD/$name.tar.gz"
