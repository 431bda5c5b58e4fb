# make build              installs what is missing; leaves the tools in build/bin and Python in .venv
# make demo               draws images, blends them compressed and prints sizes and speeds
# make test               lit, GoogleTest, pytest and the linters
# make test-install       builds a project against `cmake --install`; tries the wheel and the GPU kit
# make test-oldest        the tests of the arrays with the oldest NumPy, SciPy and pyarrow
# make bench [DATA=dir]   the benchmarks
# make gpu-kit            leaves the GPU tests and benchmark in build/gpu-kit, for a bare machine
# make wheel              leaves a manylinux wheel in dist; PYTHONS='3.11 3.12' leaves several
# make test-aarch64       cross-builds everything, and tests it under qemu
# make sanitize           the tests under ASan, UBSan and leak checking, with guard pages
# make sanitize-threads   the unit tests of the runtime, the codecs and the files under ThreadSanitizer
# make differential       100,000 drawn cases against NumPy; CASES=n SEED=n draws others
# make fuzz               every parser and decoder for a minute, or for FUZZ_SECONDS=n
# make lint, make format

BUILD ?= build
VENV ?= .venv
JOBS ?= $(shell nproc)
CMAKE_FLAGS ?=
CASES ?= 100000
SEED ?= 2000000
FUZZ_SECONDS ?= 60
PYTHONS ?= $(shell $(python) -c 'import sysconfig; print(sysconfig.get_python_version())')

python := $(abspath $(VENV))/bin/python
cxx_files = $(shell git ls-files '*.c' '*.cpp' '*.h')
without_compiler := -DFILLZ_BUILD_COMPILER=OFF -DFILLZ_BUILD_PYTHON=OFF
in_build := PATH="$(abspath $(BUILD))/bin:$$PATH" PYTHONPATH="$(abspath $(BUILD))/python"
in_venv := PATH="$(abspath $(VENV))/bin:$$PATH"
in_tests := $(in_build) FILLZ_BUILD_DIR="$(abspath $(BUILD))" FILLZ_VERIFY=1 \
            FILLZ_CACHE_DIR="$(abspath $(BUILD))/kernel-cache"

.PHONY: build packages demo bench gpu-kit wheel test test-lit test-unit test-python test-install \
        test-oldest test-wheel test-aarch64 test-aarch64-runtime sanitize sanitize-threads \
        differential fuzz lint lint-format lint-python lint-tidy format clean
.NOTPARALLEL:

build: packages $(BUILD)/build.ninja $(VENV)/.installed
	ninja -C $(BUILD) -j $(JOBS)

packages:
	@scripts/install-packages.sh

$(VENV)/.installed: requirements-dev.txt | packages
	python3 -m venv $(VENV)
	$(python) -m pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	echo "$(CURDIR)/build/python" > "$$($(python) -c 'import site; print(site.getsitepackages()[0])')/fillz.pth"
	touch $@

$(BUILD)/build.ninja: | $(VENV)/.installed
	cmake -G Ninja -B $(BUILD) -DFILLZ_ASSERTIONS=ON -DPython_EXECUTABLE="$(python)" $(CMAKE_FLAGS)

demo: build
	$(in_build) $(python) examples/demo.py

bench: build
	$(in_build) $(python) benchmarks/run.py $(DATA)

gpu-kit: build
	rm -rf $(BUILD)/gpu-kit
	cmake --install $(BUILD) --component GPUKit --prefix "$(abspath $(BUILD))/gpu-kit" --strip

wheel: packages $(VENV)/.installed
	$(in_venv) scripts/build-wheels.sh build-wheel $(PYTHONS)

test-wheel: wheel
	$(python) -m pip install --quiet --disable-pip-version-check numba
	$(python) -m pytest -q test/wheel

test: test-lit test-unit test-python lint

test-lit: build
	$(in_tests) ninja -C $(BUILD) check-fillz-lit

test-unit: build
	$(in_tests) ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure --no-tests=error
	@awk '/^\[  PASSED  \]/ { n += $$4 } END { print "GoogleTest: " n " passed, 0 failed" }' \
	  $(BUILD)/Testing/Temporary/LastTest.log

test-python: build
	$(in_tests) $(PYTHON_ENV) $(python) -m pytest -q -n $(JOBS) --dist worksteal \
	  --ignore test/install --ignore test/wheel --ignore test/aarch64

test-install: build gpu-kit
	FILLZ_BUILD_DIR="$(abspath $(BUILD))" $(python) -m pytest -q test/install

# Each `name>=version` of pyproject.toml's dependencies is installed as that version, without pandas.
$(BUILD)/oldest/.installed: pyproject.toml | packages
	python3 -m venv --clear $(BUILD)/oldest
	$(BUILD)/oldest/bin/pip install --quiet --disable-pip-version-check pytest \
	  $$(sed -nE 's/^(dependencies|arrow|scipy) = \["(.*)>=(.*)"\]/\2==\3/p' pyproject.toml)
	touch $@

oldest_tests := array cases interchange jit keywords limits other_libraries reductions shapes \
                columns dlpack more_functions sliding sparse ufuncs
test-oldest: build $(BUILD)/oldest/.installed
	$(in_tests) $(BUILD)/oldest/bin/python -m pytest -q $(oldest_tests:%=test/python/test_%.py)

# $(call cross_test,FOLDER,PARTS,FLAGS): builds for AArch64, and runs the unit tests. qemu has no
# Vulkan device, aborts when a forked child starts a thread, cannot run a death test, and would take
# ten minutes over noise of every length.
under_qemu := -*NoiseOfEveryLength*:*AfterAFork:*AChildForked*:*GuardPagesCatch*
define cross_test
	test -f $1/build.ninja || { $(in_venv) scripts/aarch64-root.sh $1/root $2 && \
	  cmake -G Ninja -B $1 --toolchain cmake/AArch64.cmake -DCMAKE_SYSROOT="$(CURDIR)/$1/root" \
	    -DFILLZ_ASSERTIONS=ON $3; }
	ninja -C $1 -j $(JOBS)
	GTEST_FILTER='$(under_qemu)' ctest --test-dir $1 -j $(JOBS) --output-on-failure \
	  --no-tests=error --exclude-regex 'GPUTest|ReferenceIsCurrent'
endef

test-aarch64-runtime: packages
	$(call cross_test,build-aarch64-runtime,,$(without_compiler))

cross_python = -DPython_EXECUTABLE="$(CURDIR)/build-aarch64/root/python" \
  -DPython_INCLUDE_DIR="$(CURDIR)/build-aarch64/root/usr/include/python3.11"
test-aarch64: build
	$(call cross_test,build-aarch64,compiler,$(cross_python))
	PYTHONPATH=build-aarch64/python build-aarch64/root/python test/differential/campaign.py --cases 320
	$(in_tests) $(python) -m pytest -q test/aarch64

# libMLIR is not instrumented, so its allocator would not undo the poison that its headers lay in
# our code. CPython leaks by design; there, the tests count the runtime's bytes instead.
asan_options := allow_user_poisoning=0:allocator_may_return_null=1
sanitize: export ASAN_OPTIONS = $(asan_options)
sanitize: export UBSAN_OPTIONS = print_stacktrace=1
sanitize: export FILLZ_GUARD_PAGES = 1
sanitize: packages $(VENV)/.installed
	$(MAKE) BUILD=build-sanitize CMAKE_FLAGS=-DFILLZ_SANITIZE=ON test-lit test-unit test-python \
	  PYTHON_ENV="ASAN_OPTIONS=$(ASAN_OPTIONS):detect_leaks=0 LD_PRELOAD='$$(clang++-22 \
	  -print-file-name=libclang_rt.asan-$$(uname -m).so) libstdc++.so.6'"

build-threads/build.ninja: | packages
	scripts/sanitized-tbb.sh build-threads/tbb
	cmake -G Ninja -B build-threads -DCMAKE_PREFIX_PATH="$(CURDIR)/build-threads/tbb" \
	  -DFILLZ_SANITIZE_THREADS=ON -DFILLZ_ASSERTIONS=ON $(without_compiler)

threaded_tests := CodecTest IOTest RuntimeTest
sanitize-threads: export TSAN_OPTIONS = halt_on_error=1:allocator_may_return_null=1
sanitize-threads: export GTEST_FILTER = -*NoiseOfEveryLength*:*AfterAFork:*AChildForked*
sanitize-threads: build-threads/build.ninja
	ninja -C build-threads -j $(JOBS) $(threaded_tests)
	for test in $(threaded_tests); do build-threads/test/bin/$$test --gtest_brief=1 || exit; done

differential: build
	$(in_build) FILLZ_VERIFY=1 $(python) test/differential/campaign.py --cases $(CASES) --seed $(SEED) \
	  --jobs $(JOBS) --tally

fuzz: export ASAN_OPTIONS = $(asan_options)
fuzz: build
	cmake -G Ninja -B build-fuzz -DFILLZ_BUILD_FUZZERS=ON -DFILLZ_ASSERTIONS=ON -DFILLZ_BUILD_PYTHON=OFF
	ninja -C build-fuzz -j $(JOBS) fuzzers
	PYTHONPATH="$(abspath $(BUILD))/python:test/python" $(python) test/Fuzz/run_fuzzers.py build-fuzz \
	  --seconds $(FUZZ_SECONDS) --jobs $(JOBS)

lint: lint-format lint-python lint-tidy

lint-format: packages $(VENV)/.installed
	@clang-format-22 --dry-run --Werror $(cxx_files)
	$(python) -m ruff format --check --quiet

lint-python: $(VENV)/.installed
	$(python) -m ruff check --quiet
	$(python) -m mypy

# clang-tidy reads the generated and the precompiled headers, so it follows the build.
lint-tidy: build
	run-clang-tidy-22 -p $(BUILD) -j $(JOBS) -quiet -hide-progress \
	  '^$(CURDIR)/(benchmarks|examples|lib|python|test|tools)/'

format: $(VENV)/.installed
	@clang-format-22 -i $(cxx_files)
	$(python) -m ruff check --quiet --fix-only
	$(python) -m ruff format --quiet

clean:
	rm -rf $(BUILD) build-sanitize build-threads build-fuzz build-wheel build-aarch64*
