#!/usr/bin/env bash
# build-wheels.sh FOLDER VERSION...: leaves in dist/ a manylinux wheel for each version of Python,
# and works in FOLDER. It needs micromamba, and `python` must have pip, auditwheel and patchelf.
set -euo pipefail

if ! command -v micromamba >/dev/null; then
  echo "A manylinux wheel needs micromamba, to install an older glibc from conda-forge." >&2
  exit 1
fi
mkdir -p "$1"
work=$(realpath "$1")
shift
cd "$(dirname "$0")/.."

provide() {
  [[ -d $work/$1 ]] || micromamba create --quiet --yes --prefix "$work/$1" -c conda-forge "${@:2}"
}

# NumPy's own wheels need this glibc. Later builds of oneTBB need a later libstdc++ than it came with.
provide libraries sysroot_linux-64=2.28 tbb-devel=2021.6 libdeflate libpng zlib zstd

licenses=$work/licenses
mkdir -p "$licenses"
for package in llvm-22-dev libcli11-dev libdeflate-dev libfast-float-dev libpng-dev libstdc++6 \
  libtbb-dev libxxhash-dev libzstd-dev; do
  cp "/usr/share/doc/$package/copyright" "$licenses/${package%-dev}.txt"
done
cp /usr/share/common-licenses/{Apache-2.0,GPL-3} "$licenses"
python -c 'import importlib.metadata as m; print(m.distribution("pybind11").read_text("licenses/LICENSE"))' \
  >"$licenses/pybind11.txt"

for version in "$@"; do
  provide "python-$version" "python=$version" pip
  rm -rf "$work/unrepaired"
  "$work/python-$version/bin/python" -m pip wheel --no-deps --wheel-dir "$work/unrepaired" . \
    -C build-dir="$work/build" \
    -C cmake.define.CMAKE_PREFIX_PATH="$work/libraries" \
    -C cmake.define.FILLZ_OLD_GLIBC="$work/libraries/x86_64-conda-linux-gnu/sysroot" \
    -C cmake.define.FILLZ_BUNDLED_LICENSES="$licenses"
  AUDITWHEEL_LD_LIBRARY_PATH=$work/libraries/lib \
    auditwheel repair --plat manylinux_2_28_x86_64 --only-plat --wheel-dir dist "$work"/unrepaired/*.whl
done
