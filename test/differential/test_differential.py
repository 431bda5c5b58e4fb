"""Drawn programs against NumPy. campaign.py runs more, and reduces a seed that fails."""

import os
import re
import subprocess
import sys
from dataclasses import replace

import campaign
import checking
import numpy as np
import pytest
from choices import Draw
from generator import generate

DATA_SETS = 4


@pytest.mark.parametrize("seed", range(300))
def test_a_drawn_program_agrees_with_numpy(seed):
    for data_set in range(DATA_SETS):
        checking.check(Draw(seed, data_set))


def test_nearly_every_case_has_one_answer_and_data_sets_share_a_program():
    programs = [[generate(Draw(seed, k)) for k in range(2)] for seed in range(200)]
    assert all(first.text() == second.text() for first, second in programs)
    assert sum(first.has_one_answer for first, _ in programs) >= 190


def test_the_comparison_is_of_bits():
    got, expected = np.array([0.0, np.nan, 1.0]), np.array([-0.0, -np.nan, np.nextafter(1, 2)])
    assert checking.same_elements(got, expected, False).tolist() == [False, True, False]


def test_a_wrong_value_is_noticed(monkeypatch):
    def misjudged(draw):
        program = generate(draw)
        program.results[0] = replace(program.results[0], value=program.results[0].value + 1)
        return program

    monkeypatch.setattr(checking, "generate", misjudged)
    with pytest.raises(checking.Mismatch, match="wrong values"):
        checking.check(Draw(0, is_muted=True))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_campaign_survives_a_crash(monkeypatch):
    monkeypatch.setattr(campaign, "check", lambda draw: draw.data_set == 0 or os._exit(3))
    outcomes, failure = campaign.check_isolated([Draw(0, k) for k in range(3)])
    assert outcomes == [True] and failure.draw.data_set == 1


def test_a_reproducer_stands_alone(tmp_path):
    subprocess.run([sys.executable, "-c", checking.reproducer(Draw(1))], check=True, cwd=tmp_path)


def test_a_campaign_with_small_tasks_and_guard_pages():
    command = [sys.executable, campaign.__file__, "--seed=1000", "--cases=400", "--data-sets=4"]
    done = subprocess.run([*command, "--jobs=2", "--tally"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"strategies: .* walk [1-9]", done.stdout), done.stdout
