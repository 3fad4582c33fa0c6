#!/usr/bin/env bash
# record.sh TREE records the public interface of a release, from its built source tree.
# It uses the Python that `./run test python` has installed.
set -euo pipefail
tree=$(readlink -f "${1:?usage: record.sh TREE}")
here=$(dirname "$(readlink -f "$0")")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/hmcd

"$here/../../tools/buf.sh" build "$tree/proto" --path "$tree/proto/hmcd/v1" --exclude-source-info \
  --output "$here/proto.binpb"
"$cache/python/bin/python" "$tree/client/python/hatch_build.py"
PYTHONPATH=$tree/client/python/src:$here/../support HMCD_PROGRAM=$tree/build/bin/hmcd \
  "$cache/python/bin/python" "$here/interface.py" "$tree" >"$here/interface.txt"
