"""A spoilt result file is refused in the user's words, not in Python's."""

import copy
import json
import re

import pytest
from gnuradio import noncoherent as nc

PYTHON_WORDS = re.compile(r"NoneType|object (is|has)|not supported|argument|operand|\bNone\b")


@pytest.fixture(scope="module")
def stored():
    sweep = nc.lab.ber("dpsk", 3, sweep={"dc": [-20]}, max_bits=1000, workers=1)
    return json.loads(sweep.to_json())


def places(node, path=()):
    yield path
    if isinstance(node, dict | list):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield from places(node[key], (*path, key))


def changed(node, path, value):
    if not path:
        return value
    node = copy.copy(node)
    node[path[0]] = changed(node[path[0]], path[1:], value)
    return node


def outcome(folder, tree):
    (folder / "result.json").write_text(json.dumps(tree))
    try:
        return json.loads(nc.lab.load(folder / "result.json").to_json())
    except ValueError as error:
        return str(error)


@pytest.mark.parametrize("value", [None, "text", [None], {}, True, -1.5, 10**400], ids=type)
def test_any_field_may_hold_anything(tmp_path, stored, value):
    for path in places(stored):
        result = outcome(tmp_path, changed(stored, path, value))
        if isinstance(result, str):
            assert "cannot be read as a sweep's result" in result
            assert not PYTHON_WORDS.search(result), path
        else:  # a derived field, which is worked out again
            assert result == stored, path


def test_the_message_names_the_field(tmp_path, stored):
    spoilt = changed(stored, ("points", 0, "counts", "bit", "errors"), None)
    assert outcome(tmp_path, spoilt).endswith(
        "points[0].counts.bit.errors must be a whole number, not null"
    )
    assert outcome(tmp_path, {**stored, "settings": {}}).endswith("it lacks 'settings.modems'")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "result.json").open("wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(ValueError, match="larger than 256 MB"):
        nc.lab.load(tmp_path / "result.json")
