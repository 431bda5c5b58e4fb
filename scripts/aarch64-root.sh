#!/usr/bin/env bash
# aarch64-root.sh FOLDER [compiler]: unpacks Debian's arm64 libraries into FOLDER, to cross-build
# against and for qemu to run in. With `compiler`, also MLIR, and a Python as FOLDER/python.
set -euo pipefail

mkdir -p "$1"
root=$(realpath "$1")
packages=(libstdc++-12-dev $(grep -E '^(lib|zlib).*-dev$' "$(dirname "$0")/packages.txt" | grep -ve -22-))
[[ ${2:-} == compiler ]] && packages+=(libmlir-22-dev mlir-22-tools llvm-22-dev python3-dev)

# With a state of its own, apt takes the machine's sources and changes nothing outside the folder.
mkdir -p "$root"/apt/{lists,archives}/partial
touch "$root/apt/status"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User="$(id -un)"
  -o Dir::State="$root/apt" -o Dir::State::status="$root/apt/status" -o Dir::Cache="$root/apt"
  -o Debug::NoLocking=1)
"${apt[@]}" update
"${apt[@]}" install --download-only --no-install-recommends "${packages[@]}"
for package in "$root"/apt/archives/*.deb; do
  dpkg --extract "$package" "$root"
done
rm -rf "$root/apt"
find "$root" -type l -lname '/*' | while read -r link; do
  ln -sfnr "$root$(readlink "$link")" "$link"
done

if [[ ${2:-} == compiler ]]; then
  version=$(qemu-aarch64 -L "$root" "$root/usr/bin/python3" -c 'import sys; print(*sys.version_info[:2], sep=".")')
  python -m pip install --quiet --disable-pip-version-check --target "$root/usr/lib/python3/dist-packages" \
    --only-binary :all: --platform manylinux_2_28_aarch64 --python-version "$version" \
    numpy scipy ml_dtypes 'pybind11~=3.0'
  printf '#!/bin/sh\nexec qemu-aarch64 -L "%s" "%s" "$@"\n' "$root" "$root/usr/bin/python3" >"$root/python"
  chmod +x "$root/python"
fi
