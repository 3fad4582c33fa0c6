#!/usr/bin/env bash
# Runs buf, the checker of protos. The first run installs it into npm's cache.
exec npx --yes --prefer-offline --ignore-scripts --loglevel=error @bufbuild/buf@1.76.0 "$@"
