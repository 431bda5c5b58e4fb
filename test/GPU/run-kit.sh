#!/bin/sh
# Runs Fillz's GPU tests and then its GPU benchmark, on a machine that has only a Vulkan driver.
#
#   ./run                         both
#   ./run test [OPTION...]        the tests, with GoogleTest's options
#   ./run benchmark [OPTION...]   the benchmark; --help lists its options
set -eu

kit=$(dirname "$(readlink -f "$0")")
export LD_LIBRARY_PATH="$kit/lib${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}"
export VK_LAYER_PATH="$kit/lib"

case "${1-}" in
"") "$kit/bin/GPUTest" --gtest_brief=1 && exec "$kit/bin/gpu-benchmark" ;;
test) shift && exec "$kit/bin/GPUTest" "$@" ;;
benchmark) shift && exec "$kit/bin/gpu-benchmark" "$@" ;;
*) echo "usage: $0 [test | benchmark] [OPTION...]" >&2 && exit 2 ;;
esac
