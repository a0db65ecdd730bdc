import json
from zipfile import ZipFile

import pytest

from calibration.methods import METHODS
from online_bci import save_model
from tests.compatibility import stored

EXPECTED = sorted(stored.HERE.glob("format_*/*.jsonl"))


@pytest.mark.parametrize("path", EXPECTED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_stored_files_give_the_messages_that_they_always_gave(path):
    expected = [json.loads(line) for line in path.read_text().splitlines()]
    for now, then in zip(stored.messages(path.stem, path.parent), expected, strict=True):
        # A later release may add fields.
        for field, value in then.items():
            assert now[field] == pytest.approx(value, abs=1e-5), (field, then)


def test_every_method_is_stored():
    assert {stored.model(name).method for name in stored.NAMES} == {*METHODS, "starter"}


@pytest.mark.parametrize("name", stored.NAMES[1:])
def test_a_model_opens_whole(name, tmp_path):
    save_model(stored.model(name), tmp_path / "again.bci")
    with ZipFile(tmp_path / "again.bci") as again, ZipFile(stored.NEWEST / f"{name}.bci") as first:
        assert all(again.read(member) == first.read(member) for member in first.namelist())
