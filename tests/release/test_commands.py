import pytest

from tests.release import commands


def test_every_command_flag_and_its_variable_is_kept(release):
    assert commands.breaks(release.read("commands"), commands.describe()) == []


@pytest.mark.parametrize(
    ("command", "flag", "change", "finding"),
    [
        ("tankline solve", "--goal", {"choices": ["fuzzy"]}, "lost the choice safe"),
        ("tankline solve", "--sheet", {"choices": ["Products"]}, "now has choices"),
        ("tankline solve", "--json", {"values": 1}, "took 0 values"),
        ("tankline solve", "--out", {"required": True}, "now requires --out"),
        ("tankline solve", "--server", {"variable": None}, "no longer reads TANKLINE_SERVER"),
        ("tankline-server", "--slots", {"variable": None}, "no longer reads TANKLINE_SLOTS"),
        ("tankline-server", "--listen", {"default": "[::]:50051"}, "the default was 127.0.0.1:50051"),
    ],
)
def test_a_changed_flag_is_noticed(release, command, flag, change, finding):
    changed = release.read("commands")
    changed[command][flag] |= change
    assert finding in "\n".join(commands.breaks(release.read("commands"), changed))


def test_a_lost_command_flag_or_variable_is_noticed(release):
    changed = release.read("commands")
    del changed["tankline jobs cancel"], changed["tankline solve"]["-q"]
    assert commands.breaks(release.read("commands"), changed) == [
        "`tankline solve` lost -q",
        "`tankline jobs cancel` is gone",
    ]
    lost = commands.variable_breaks(release.read("variables"), {"tankline": [], "tankline_solver": []})
    assert {
        "tankline no longer reads TANKLINE_TOKEN",
        "tankline_solver no longer reads TANKLINE_CACHE_DIR",
    } <= set(lost)
