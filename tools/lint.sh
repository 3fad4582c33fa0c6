#!/usr/bin/env bash
# Lints all code. `./run lint` installs the linters and builds, then runs this.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."

files() { git ls-files --cached --others --exclude-standard -z -- "$@"; }

# Runs clang-tidy on one source file, unless it has passed with the same checks, flags and project
# headers. The system's headers count by the versions of the installed packages.
tidy() {
  local source=$1 object inputs key
  object=$(grep -E "/${source##*/}\.o$" <<<"$objects" | grep -E "^${source%/*}/CMakeFiles/")
  inputs=$(ninja -C build -t deps "$object" | awk 'NR > 1 && NF && $1 !~ /^\/usr\/|cmake_pch/ {print $1}')
  key=$({ echo "$setup $source" && cd build && xargs cat <<<"$inputs"; } | sha256sum | cut -c1-40)
  [[ -e $cache/$key ]] && return
  local report
  if ! report=$(clang-tidy-16 -p build/lint --quiet "$source" 2>&1); then
    echo "$report"
    return 1
  fi
  touch "$cache/$key"
}

echo "lint: clang-format"
files '*.h' '*.cc' '*.proto' | xargs -0 clang-format-16 --dry-run --Werror

echo "lint: shellcheck"
files run .ci/run '*.sh' 'deploy/debian/p*' | xargs -0 shellcheck

echo "lint: ruff"
linters=${XDG_CACHE_HOME:-$HOME/.cache}/hmcd/lint/bin
files '*.py' | xargs -0 "$linters/ruff" check --quiet
files '*.py' | xargs -0 "$linters/ruff" format --quiet --diff

echo "lint: buf, against the release's proto"
tools/buf.sh breaking proto --against tests/released/proto.binpb

echo "lint: mypy"
"$linters/python" client/python/hatch_build.py
files '*.py' ':!tests/' | xargs -0 "$linters/mypy" --no-error-summary

echo "lint: prettier, tsc and eslint"
npm --prefix server/web run --silent lint

echo "lint: clang-tidy"
cache=${XDG_CACHE_HOME:-$HOME/.cache}/hmcd/clang-tidy
mkdir -p "$cache" build/lint
# Without GCC's precompiled headers, which clang can't read, and which would hide a missing #include.
sed -E 's/ -Winvalid-pch -include [^ ]+//' build/compile_commands.json >build/lint/compile_commands.json
objects=$(ninja -C build -t targets all | sed -n 's/\.o: .*/.o/p')
setup=$({ cat .clang-tidy cmake/*.cmake && dpkg-query --show 'clang-tidy-16' 'lib*-dev'; } 2>&1 | sha256sum)
export cache objects setup
export -f tidy
files '*.cc' | xargs -0 -n 1 -P "$(nproc)" bash -euo pipefail -c 'tidy "$@"' tidy
echo "lint: clean"
