"""What replay and score refuse, and where their results go."""

import math

import pytest

from neurolna.pdk.errors import InputError
from neurolna.scripts import design_file, score_command
from neurolna.scripts.job import Options


@pytest.mark.parametrize("seconds", [math.nan, 1e308])
def test_a_score_needs_a_length(seconds, pdk, tmp_path):
    with pytest.raises(InputError, match="--seconds must be from 10 to 600"):
        score_command.score(design_file.load("dbs"), seconds, pdk, tmp_path, Options())
