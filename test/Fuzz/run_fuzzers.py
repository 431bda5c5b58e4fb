"""Runs each fuzzer of a build for a while, and counts its inputs. `make fuzz` calls this.

The inputs that a fuzzer has found stay in the build's `corpus`, so the next run goes on from them.
An input that fails is left in `findings`, beside the log. `bin/fuzz-NAME FILE` runs it again.
"""

import argparse
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from seeds import seeds_for


def fuzz(build: Path, name: str, seconds: int) -> tuple[int, bool]:
    """How many inputs ran, and whether all passed."""
    corpus, findings = build / "corpus" / name, build / "findings"
    for folder in (corpus, findings):
        folder.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds_for(name)):
        (corpus / f"seed-{number}").write_bytes(seed)
    log = findings / f"{name}.log"
    flags = [f"-max_total_time={seconds}", "-max_len=4096", "-timeout=20", "-print_final_stats=1"]
    command = [build / "bin" / f"fuzz-{name}", *flags, f"-artifact_prefix={findings}/{name}-"]
    with log.open("wb") as output:
        passed = subprocess.run([*command, corpus], stderr=output).returncode == 0
    inputs = sum(map(int, re.findall(rb"number_of_executed_units: (\d+)", log.read_bytes())))
    print(f"{name:14} {inputs:12,} inputs{'' if passed else f', FAILED: see {log}'}", flush=True)
    return inputs, passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("build", type=Path, help="configured with FILLZ_BUILD_FUZZERS")
    parser.add_argument("names", nargs="*", help="of fuzzers; by default all")
    parser.add_argument("--seconds", type=int, default=60, help="for each fuzzer")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()

    built = sorted(path.name.removeprefix("fuzz-") for path in options.build.glob("bin/fuzz-*"))
    if not built or set(options.names) - set(built):
        parser.error(f"{options.build} has the fuzzers {built}")
    names = options.names or built
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(lambda name: fuzz(options.build, name, options.seconds), names))
    failures = sum(not passed for _, passed in results)
    print(f"{len(names)} fuzzers ran {sum(n for n, _ in results):,} inputs; {failures} failed")
    return failures > 0


if __name__ == "__main__":
    sys.exit(main())
