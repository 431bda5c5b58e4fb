"""Runs the .mlir files under test/ through the tools in the build."""

import os

import lit.formats

config.name = "Fillz"
config.test_format = lit.formats.ShTest()
config.suffixes = [".mlir"]
config.excludes = ["Inputs"]
config.test_source_root = os.path.dirname(__file__)
config.test_exec_root = os.path.join(lit_config.params["build"], "test")
config.environment["PATH"] = os.pathsep.join(
    [os.path.join(lit_config.params["build"], "bin"), lit_config.params["llvm"], os.environ["PATH"]]
)
config.environment.update({k: v for k, v in os.environ.items() if k.startswith("FILLZ_")})
