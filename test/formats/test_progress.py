"""The planner's snapshot, as the first release wrote it and as it is written today."""

import json
from pathlib import Path

import pytest

from musm_planner.formats.progress import load_snapshot, save_snapshot
from musm_planner.mission.ground.reasons import Cause
from musm_planner.model.errors import InputError

STORED = Path(__file__).parent / "stored" / "format-1" / "planner.json"


def snapshot_with(tmp_path, **entries):
    path = tmp_path / "planner.json"
    path.write_text(json.dumps(json.loads(STORED.read_text()) | entries))
    return load_snapshot(path)


def test_reasons_that_were_stored_as_sentences_keep_their_meaning_and_their_words(tmp_path):
    absences = ("fell silent", "was taken by a pilot or a failsafe", "ran flat", "cannot take off")
    owed = ["uav1 fell silent", "a new road, 400 m long"]
    words = {
        "grounded": {"uav2": "has no spare battery to get home on"},
        "out_of_reach": {"east": "there are too few spare batteries"},
        "given_up": {"north": "UAVs had to turn back from it 4 times"},
    }
    absent = {f"uav{n}": [why, n] for n, why in enumerate(absences)}
    snapshot = snapshot_with(tmp_path, owed=owed, absent=absent, **words)
    assert list(snapshot.absent.values()) == [(Cause.SILENT, 0), (Cause.MANUAL, 1), (Cause.FLAT, 2), (Cause.STUCK, 3)]
    assert list(map(str, snapshot.owed)) == owed
    assert {key: {name: str(why) for name, why in getattr(snapshot, key).items()} for key in words} == words

    save_snapshot(snapshot, tmp_path / "again.json")
    again = load_snapshot(tmp_path / "again.json")
    assert all(getattr(again, key) == getattr(snapshot, key) for key in ("owed", "absent", *words))


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"absent": {"uav1": ["went fishing", 3]}}, "absent.uav1 must be one of silent, manual"),
        ({"absent": {"uav1": []}}, "absent.uav1 must be a list of cause, since"),
        ({"owed": [7]}, r"owed\[0\] must be an object"),
        ({"grounded": ["uav1"]}, "grounded must be an object"),
    ],
)
def test_a_damaged_reason_is_refused_with_its_place(entries, cause, tmp_path):
    with pytest.raises(InputError, match=f"planner.json.*{cause}"):
        snapshot_with(tmp_path, **entries)
