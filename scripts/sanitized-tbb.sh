#!/usr/bin/env bash
# sanitized-tbb.sh FOLDER: builds Debian's oneTBB with ThreadSanitizer, and installs it in FOLDER.
# The sanitizer cannot see how the packaged library orders its threads, and would report false races.
set -euo pipefail

mkdir -p "$1"
prefix=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# With a state of its own, apt asks the machine's mirrors for sources and changes nothing outside.
mkdir -p {lists,archives}/partial
apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Origin: Debian' | sort -u >sources
apt=(apt-get -qq -o Dir::Etc::SourceList="$work/sources" -o Dir::Etc::SourceParts=-
  -o Dir::State::Lists="$work/lists" -o Dir::Cache="$work" -o APT::Sandbox::User="$(id -un)")
"${apt[@]}" update
"${apt[@]}" source --download-only onetbb
tar xf onetbb_*.orig.tar.* --one-top-level=source --strip-components=1

cmake -G Ninja -S source -B build -DCMAKE_CXX_COMPILER=clang++-22 -DCMAKE_INSTALL_PREFIX="$prefix" \
  -DTBB_SANITIZE=thread -DTBB_TEST=OFF -DTBB_STRICT=OFF -DTBBMALLOC_BUILD=OFF -DTBB_ENABLE_IPO=OFF \
  -DTBB_DISABLE_HWLOC_AUTOMATIC_SEARCH=ON -DCMAKE_CXX_FLAGS=-w --log-level=WARNING
ninja -C build install
