"""JSON, benchmark text, and the files that are neither."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from google.protobuf import json_format
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tankline_solver
from tankline_client import FileError, Problem, build_problem, fuzzify, load_problem, to_json
from tests.client.sheets import LONG, WIDE, archive, kitchen

CREAMERY = Path(__file__).parents[3] / "examples" / "creamery.json"
PAIRS = "3 2\n0 5 1 6\n0 7 1 8\n0 9 1 10\n"
TAILLARD = """\
number of jobs, number of machines, initial seed, upper bound and lower bound :
           3           2   12345        30        29
processing times :
  5  7  9
  6  8 10
"""
SEVERAL = f"""\
This file has 2 made-up instances.
 +++++++++++
 instance one
 +++++++++++
 A 1x1 instance
 1 1
 0 4
 +++++++++++
 instance two
 +++++++++++
 A 3x2 instance
{PAIRS} +++ END OF DATA +++
"""


def crisp(**more):
    return build_problem([[5, 6], [7, 8], [9, 10]], stages=["U1", "U2"], **more)


def test_json_is_read_as_protobuf_reads_it_in_both_spellings(read):
    expected = json_format.Parse(CREAMERY.read_text(), Problem())
    assert load_problem(CREAMERY) == expected
    assert read(json_format.MessageToJson(expected)) == expected
    assert read(json_format.MessageToJson(expected, use_integers_for_enums=True)) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_is_written_is_read_back(read, encoding):
    problem = kitchen(name="\x1b\x9b厨房", due_time=[0, np.inf], priority=[0, 1])
    text = to_json(problem)
    assert read(text.encode(encoding)) == json_format.Parse(text, Problem()) == problem
    assert "\x9b" not in text


def test_a_number_is_a_crisp_duration_and_null_is_unset(read):
    problem = read('{"products": [{"due_time": null, "operations": [{"duration": 4}]}]}')
    assert not problem.products[0].HasField("due_time")
    assert problem.products[0].operations[0] == build_problem([[4]]).products[0].operations[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"name": "a",\n "stages": [}', "broken JSON at line 2, column 13"),
        ('{"name": "a", "name": "b"}', "name is given twice"),
        ('{"time_unit": "h", "timeUnit": "s"}', "timeUnit is given twice"),
        ('{"stages": [{"name": "Mix", "limit": 1}]}', 'stages[0].limit of "Mix" is not a known field'),
        ('{"stages": [{"storage": "TANK"}]}', 'is "TANK", which is not one of STORAGE_POLICY_UNSPECIFIED'),
        (
            '{"products": [{"name": "Kefir", "operations": [{"duration": {"low": NaN}}]}]}',
            'products[0].operations[0].duration.low of "Kefir" must be a finite number, not NaN',
        ),
        ('{"products": [{"due_time": true}]}', "must be a finite number, not true"),
        ('{"products": [{"due_time": 1e999}]}', "must be a finite number"),
        ('{"products": [{"name": 7}]}', "must be text in quotes, not 7"),
        ('{"products": [{"name": "\\ud800"}]}', "half of a Unicode character"),
        ('{"products": {}}', "products must be a list"),
        ('{"products": [' + ",".join(["{}"] * 2001) + "]}", "has 2,001 entries; the limit is 2,000"),
        ('{"schedule": {}}', "holds a schedule, not a problem"),
        ("[]", "the problem must be an object"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:40],
)
def test_bad_json_is_refused_with_its_path(read, text, message):
    assert message in read.refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        PAIRS,
        PAIRS.replace(" ", "\t").replace("\n", "\r\n"),
        TAILLARD,
        "3 2\n5 7 9\n6 8 10",
        "3 2\n5 6\n7 8\n9 10",
    ],
)
def test_each_benchmark_form_gives_the_same_times(read, text):
    assert read(text) == crisp()


def test_an_instance_is_picked_by_name_or_number(read):
    assert read(SEVERAL, instance="TWO") == read(SEVERAL, instance=2) == crisp(name="two")
    assert read(TAILLARD.replace(" 5 ", " 1 ") + TAILLARD, instance="2") == crisp()
    assert "holds 2 instances; pick one with --instance, by number (1 to 2) or by name (one, two)" in (
        read.refusal(SEVERAL)
    )
    assert 'has no instance "3"' in read.refusal(SEVERAL, instance=3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIRS.replace("0 7 1 8", "1 7 0 8"), "line 3: every product must visit the 2 stages in order"),
        (PAIRS.replace("0 9 1 10\n", ""), "take 12 numbers, but 8 follow"),
        (PAIRS + "0 1 1 2\n", "more times than line 1 announces"),
        (PAIRS.replace("1 8", "1 x"), 'line 3: "0 7 1 x" is not a row of times'),
        ("900000 5\n", "has 900,000 products"),
    ],
)
def test_a_broken_benchmark_is_refused(read, text, message):
    assert message in read.refusal(text)


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old Excel workbook (.xls)"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "protected by a password"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "a web page"),
        (bytes(range(256)), "is not text"),
        (archive({"content.xml": ""}), "(.ods)"),
        (archive({"xl/workbook.bin": ""}), "(.xlsb)"),
        (archive({"plan.csv": LONG}), "a zip archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unsupported_file_is_named_for_what_it_is(read, content, kind):
    assert kind in read.refusal(content)


def test_a_missing_or_oversized_file_is_refused(tmp_path, read):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2**27)
    for name, cause in (("gone", "no such file"), (".", "is a folder"), ("huge", "the limit is 64 MiB")):
        with pytest.raises(FileError, match=cause):
            load_problem(tmp_path / name)
    assert "too many rows: the limit is 2,000" in read.refusal("product,Mix\n" + "A,1\n" * 10**6)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (LONG, {"sheet": "A"}, "--sheet is for workbooks"),
        (LONG, {"instance": 1}, "--instance is for benchmark files"),
        ("{}", {"stages": "stage\nMix"}, "--stages is for tables"),
        ('{"time_unit": "min"}', {"time_unit": "h"}, 'has the time unit "min", but --time-unit says "h"'),
    ],
)
def test_an_option_that_does_not_fit_the_file_is_not_ignored(read, content, options, message):
    assert message in read.refusal(content, **options)


@settings(max_examples=300, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    text=st.sampled_from([LONG, WIDE, SEVERAL, TAILLARD, to_json(kitchen())]),
    edits=st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.text(',;"\n\t .:-019aé#{', max_size=3)), max_size=3
    ),
)
def test_a_mangled_file_gives_a_problem_or_a_file_error(read, text, edits):
    for where, cut, inserted in edits:
        at = int(where * len(text))
        text = text[:at] + inserted + text[at + cut :]
    try:
        assert isinstance(read(text), Problem)
    except FileError as error:
        assert error.file == str(read.folder / "plan")


def test_fuzzify_draws_as_the_solver_does_and_leaves_triangles_alone():
    times = np.arange(1.0, 13).reshape(4, 3)
    expected = tankline_solver.fuzzify(times, low=0.8, high=1.3, seed=5)
    problem = build_problem(times)
    problem.products[1].operations[2].duration.low = 1
    expected[1, 2] = (1, 6, 6)
    assert fuzzify(problem, 0.8, 1.3, seed=5) == build_problem(expected)
    assert problem.products[0] == build_problem(times).products[0]


def test_the_sdk_reads_text_without_loading_the_heavy_libraries():
    script = (
        f"import sys, tankline_client; tankline_client.load_problem({str(CREAMERY)!r});"
        "print(*sorted({'matplotlib', 'openpyxl', 'numba', 'jinja2', 'typer'} & sys.modules.keys()))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout == b"\n"


def whole_plant():
    """A problem with every field that there is."""
    triangle = {"low": 1, "mode": 2, "high": 3}
    cleaning = [{"from_family": "Nut", "to_family": "Red", "duration": 5}]
    vat = {
        "name": "Vat",
        "available_time": 1,
        "changeovers": cleaning,
        "last_family": "Nut",
        "calendars": ["Days"],
        "cleaning": {"family": "Red", "start": 2},
    }
    begun = {
        "duration": triangle,
        "max_storage_time": 0,
        "units": [{"unit": "Vat", "duration": triangle}],
        "actual": {"unit": "Vat", "start": 0, "end": 0},
    }
    mix = {"storage": 3, "max_storage_time": 9, "available_time": 1, "changeovers": cleaning}
    facts = {"family": "Red", "release_time": 1, "due_time": -4, "priority": 2}
    return Problem(
        name="All",
        time_unit="h",
        now=3,
        stages=[{"name": "Mix", "units": [vat], "calendars": ["Days"], **mix}, {"name": "Pack"}],
        products=[{"name": "A", "operations": [begun, {"skip": True}], **facts}],
        calendars=[{"name": "Days", "closed": [{"start": 8, "end": 24}], "known_until": 24}],
    )


def test_json_keeps_every_field_of_a_problem(read):
    def fields_of(descriptor):
        for field in descriptor.fields:
            yield field.name
            yield from fields_of(field.message_type) if field.message_type else ()

    text = to_json(whole_plant())
    assert all(f'"{name}"' in text for name in fields_of(Problem.DESCRIPTOR))
    assert read(text) == read(json_format.MessageToJson(whole_plant())) == whole_plant()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"products": [{"operations": [{"skip": 1}]}]}', "skip must be true or false, not 1"),
        ('{"products": [{"operations": [{"actual": 4}]}]}', "actual must be an object with unit, start, end"),
        ('{"stages": [{"name": "Mix", "calendars": [7]}]}', 'calendars[0] of "Mix" must be text'),
        ('{"stages": [{"units": [' + ",".join(["{}"] * 101) + "]}]}", "has 101 entries; the limit is 100"),
    ],
    ids=["skip", "actual", "calendars", "units"],
)
def test_bad_units_and_reports_in_json_are_refused(read, text, message):
    assert message in read.refusal(text)


def test_fuzzify_reaches_the_times_on_single_units_and_leaves_skips_alone(read):
    problem = read(
        '{"products": [{"operations": [{"units": [{"unit": "A", "duration": 4}]}, {"skip": true}]}]}'
    )
    on_unit, skipped = fuzzify(problem).products[0].operations
    assert on_unit.units[0].duration.low < 4 < on_unit.units[0].duration.high
    assert not on_unit.HasField("duration")
    assert not skipped.HasField("duration")
