#!/bin/bash
# Installs whichever of the lab's tools this Ubuntu or Debian machine lacks.
set -euo pipefail
cd "$(dirname "$0")"

tools=()
packages=()
need() {
    if ! command -v "$1" >/dev/null; then
        tools+=("$1")
        packages+=("$2")
    fi
}

need timeout coreutils
# The lab's tools, each with its package.

if [ "${#packages[@]}" -gt 0 ]; then
    apt=(env DEBIAN_FRONTEND=noninteractive apt-get)
    [ "$(id -u)" -eq 0 ] || apt=(sudo "${apt[@]}")
    "${apt[@]}" update
    "${apt[@]}" install -y "${packages[@]}"
    for tool in "${tools[@]}"; do
        if ! command -v "$tool" >/dev/null; then
            echo "setup.sh: \`$tool\` is still missing; add the commands that install it" >&2
            exit 1
        fi
    done
fi

# An upload may lose the files' modes.
chmod -R a+rx bin
bin/labgrade --version
