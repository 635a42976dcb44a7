"""The runner takes more work as workers join, and none from a worker with other code."""

from concurrent.futures import Future

import pytest

from neurolna.pdk.errors import ToolError
from neurolna.verification.campaigns import runner, runs


class Workers:
    """Its runs are done at once. It counts those in hand at each submission."""

    def __init__(self, journal, answer):
        self.journal, self.answer, self.given, self.in_hand = journal, answer, 0, []

    def submit(self, *_):
        self.given += 1
        self.in_hand.append(self.given - len(self.journal.entries))
        (future := Future()).set_result(dict(self.answer))
        return future


def test_workers_that_join_late_get_work(tmp_path):
    journal = runner.Journal(tmp_path / "journal", "key")
    pool = Workers(journal, {"done_by": runs.versions()})
    runner.carry_out(
        [*map(str, range(40))], int, journal, pool, lambda: 5 if journal.entries else 1
    )
    assert pool.in_hand[:3] == [1, 2, 1] and max(pool.in_hand) == 10


@pytest.mark.parametrize("other", ["neurolna", "ngspice", None])
def test_a_run_from_another_version_is_not_kept(other, tmp_path):
    journal = runner.Journal(tmp_path / "journal", "key")
    answer = {"done_by": runs.versions() | {other: "0"}} if other else {"ngspice": "39"}
    with pytest.raises(ToolError, match=f"another version of {other or 'neurolna'}"):
        runner.carry_out(["a"], int, journal, Workers(journal, answer), lambda: 1)
    assert not journal.entries
