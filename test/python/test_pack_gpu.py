"""The GPU as fillz-pack and fillz.codecs reach it. test/GPU checks the kernels."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pack_tool import BUILD, ROOT, TEXT, failure, has_codec, pack, run

from fillz import codecs

FAULTY = {"LD_LIBRARY_PATH": str(BUILD / "test" / "faulty-vulkan")}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Drivers keep memory until the process ends.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")


@pytest.fixture(params=["lzss", "mode"])
def codec(request):
    if request.param == "mode" and not has_codec("mode"):
        pytest.skip("this build leaves the mode codec out")
    return request.param


def test_the_bytes_are_those_of_the_cpu(codec):
    expected = codecs.compress(TEXT, codec)
    assert pack("--device", "gpu", "--codec", codec, input=TEXT) == expected
    for device in ("gpu", "gpu", "gpu:0,0"):
        assert codecs.compress(TEXT, codec, device=device) == expected


def test_devices_are_listed():
    assert pack("--list-devices").startswith(b"gpu:0  ")


@pytest.mark.parametrize("family", ["polaris10", "vega10", "navi21", "gfx1100"])
def test_amds_compiler_builds_the_kernels_without_spills(family):
    """Told a family, Mesa's radeon driver compiles for it with no card. It then runs nothing."""
    driver = f"/usr/share/vulkan/icd.d/radeon_icd.{platform.machine()}.json"
    variables = dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], driver)
    variables |= {"RADV_FORCE_FAMILY": family, "RADV_DEBUG": "shaderstats,nocache"}
    report = run("--device=gpu", input=TEXT, env=variables).stderr.decode()
    kernels = 1 + has_codec("mode")
    assert len(re.findall(r"^Instructions: [1-9]", report, re.MULTILINE)) == kernels, report
    for figure in ("Spilled SGPRs", "Spilled VGPRs", "Scratch size"):
        assert re.findall(rf"{figure}: (\d+)", report) == ["0"] * kernels


def test_a_missing_loader_or_driver_is_named():
    Path("libvulkan.so.1").touch()
    no_loader = {"LD_LIBRARY_PATH": os.getcwd()}
    no_driver = dict.fromkeys(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"], f"{os.getcwd()}/none.json")
    for option in ("--device=gpu", "--list-devices"):
        assert "needs the Vulkan loader" in failure(1, option, env=no_loader)
        assert "no Vulkan driver is installed" in failure(1, option, env=no_driver)
    assert pack("-d", input=pack(input=TEXT, env=no_loader), env=no_loader) == TEXT


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"SKIP_KERNELS_AFTER": "0"}, "fails the known-answer check"),
        ({"SKIP_KERNELS_AFTER": "1"}, "standard input: the GPU "),
        ({"LOSE_DEVICE_AFTER": "1"}, "the device was lost"),
    ],
)
def test_a_faulty_device_leaves_no_file(codec, fault, message):
    options = ["--device=gpu", "--codec", codec, "--raw", "-o", "out"]
    assert message in failure(1, *options, input=TEXT[:4000], env=FAULTY | fault)
    assert os.listdir() == []


def test_a_forked_child_gets_an_error_and_does_not_hang():
    program = """
import os
from fillz import codecs
codecs.compress(b"abc", device="gpu")
if os.fork():
    assert os.wait()[1] == 0
else:
    for attempt in range(2):
        try:
            codecs.compress(b"abc", device="gpu")
        except OSError as error:
            print(error)
"""
    shown = subprocess.check_output([sys.executable, "-c", program], timeout=60, cwd=ROOT)
    assert shown.count(b"does not survive a fork") == 2
