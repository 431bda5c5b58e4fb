#!/usr/bin/env bash
# Installs those of packages.txt that are missing.
set -euo pipefail

wanted=$(grep -v -e '^#' -e '^$' "$(dirname "$0")/packages.txt")
if [[ -f "${MLIR_DIR:-}/MLIRConfig.cmake" ]]; then
  wanted=$(grep -v -e mlir -e llvm <<<"$wanted")
fi
if ! command -v apt-get >/dev/null; then
  echo "There is no apt-get here, so see that you have the equivalents of:" $wanted >&2
  exit 0
fi

missing=()
for package in $wanted; do
  if [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
    missing+=("$package")
  fi
done
((${#missing[@]})) || exit 0

echo "Installing the missing packages: ${missing[*]}"
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" apt-get install -qq --no-install-recommends "${missing[@]}"
