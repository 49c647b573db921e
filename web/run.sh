#!/bin/bash
# The player's tasks. Each first installs the locked npm packages, unless they are there.
#   web/run.sh build FOLDER   write the player's files; build-decoder.sh must have built the decoder in $BUILD
#   web/run.sh lint           Prettier and ESLint on all scripts, and tsc on the source
#   web/run.sh format         let Prettier rewrite them
set -euo pipefail
web=$(cd "$(dirname "$0")" && pwd)

install_packages() {
    local stamp=$web/node_modules/.installed-lock

    if ! command -v node >/dev/null || ! command -v npm >/dev/null; then
        echo "The player needs Node.js 18.18 or later, and npm; on Debian, install nodejs and npm" >&2
        exit 1
    fi
    cmp -s "$web/package-lock.json" "$stamp" && return
    (cd "$web" && npm ci --include=dev --loglevel=error)
    cp "$web/package-lock.json" "$stamp"
}

case ${1:-}:$# in
build:2 | lint:1 | format:1) ;;
*)
    echo "Usage: $0 build FOLDER | lint | format" >&2
    exit 2
    ;;
esac

# Under make -j, two tasks may start at once.
(flock 9 && install_packages) 9<"$web/package.json"

[ "$1" != build ] || exec node "$web/bundle.js" "$2" "$(cd "$web/.." && realpath "${BUILD:-build}")/obj/wasm/mvd-decoder.wasm"
cd "$web"
[ "$1" != format ] || exec node_modules/.bin/prettier --log-level warn --write '**/*.{ts,js}'
node_modules/.bin/prettier --log-level warn --check '**/*.{ts,js}'
node_modules/.bin/tsc
node_modules/.bin/eslint --max-warnings 0 .
