"""Rows and columns that are not what they seem."""

import pytest

from tests.client.sheets import modes, product_names, stage_names

PLAN = "job,Mix,Pack\nA,6,3\nB,2,7\nC,8,5\n"


@pytest.mark.parametrize("row", ["Yhteensä,16,15", "Mean,5.3,5", "Capacity,480,480", "No. of machines,2,1"])
def test_a_row_that_is_hardly_a_product_is_pointed_out_and_can_be_left_out(read, row):
    read(f"{PLAN}{row}\n")
    assert '--column "row 5=ignore"' in read.notes
    assert read(f"{PLAN}{row}\n", columns={"row 5": "ignore"}) == read(PLAN)


@pytest.mark.parametrize("columns", [{"row 9": "ignore"}, {"row 1": "ignore"}, {"row 2": "family"}])
def test_only_a_row_of_the_table_can_be_left_out(read, columns):
    assert "only a filled row below the header" in read.refusal(PLAN, columns=columns)


@pytest.mark.parametrize("subtotal", ["A,Total,9", "A Total,,9"])
def test_subtotals_in_the_long_layout_are_left_out(read, subtotal):
    assert modes(read(f"job,stage,time\nA,Mix,6\nA,Pack,3\n{subtotal}\n")) == [[6, 3]]
    assert "totals or remarks were left out: 4" in read.notes


@pytest.mark.parametrize(
    "heading",
    [
        "Temperature",
        "Volume (L)",
        "Yield %",
        "Lead time",
        "Mix sd",
        "Fill (pcs/h)",
        "Op1 machine",
        "Line",
        "Mix operators",
        "Due in",
        "Job weight",
        "Total hours",
    ],
)
def test_a_heading_that_names_no_duration_is_pointed_out(read, heading):
    read(f"job,Mix,Pack,{heading}\nA,6,3,2\nB,2,7,5\n")
    assert f'("{heading}"): was read as a stage, but' in read.notes


def test_stages_under_headings_in_an_unknown_language_are_listed_in_a_note(read):
    read("Toode,Kogus,Segamine\nA,4,6\nB,2,2\n")
    assert '"Kogus", "Segamine" were read as stages only because they have numbers' in read.notes


@pytest.mark.parametrize(
    "text",
    [
        "product,Mix,Cook,{}\nA,12,45,30\nB,8,61,24\n",
        "product,{},Mix,Cook\nA,3,12,45\n",
        "product,Mix (min),Cook (min),{}\nA,12,45,30\n",
        "Machine,A,B\nMix,12,8\nCook,45,61\n{},30,24\n",
    ],
)
@pytest.mark.parametrize("heading", ["Kogus", "Sacks", "Oven setting", "Fill weight", "KW1"])
def test_a_quantity_that_looks_like_a_time_is_named_with_the_options_that_settle_it(read, text, heading):
    text = text.format(heading)
    assumed = read(text)
    assert f'--column "{heading}=ignore"' in read.notes
    assert stage_names(read(text, columns={heading: "ignore"})) == ["Mix", "Cook"]
    assert read(text, columns={heading: "stage"}) == assumed
    assert "=ignore" not in read.notes


def test_a_table_of_stages_confirms_an_unknown_word(read):
    read("product,Mix,Kogus\nA,12,30\n", stages="stage\nMix\nKogus\n")
    assert not read.notes


@pytest.mark.parametrize("headings", ["Menge 1,Menge 2", "KW1,KW2"])
def test_a_few_numbered_columns_beside_the_stages_are_pointed_out(read, headings):
    read(f"product,Mix,Cook,Pack,{headings}\nA,12,45,20,30,20\n")
    assert all(f'"{heading}"' in read.notes for heading in headings.split(","))


@pytest.mark.parametrize("numbers", [(17, 18, 19), (11, 14, 15, 21, 23)])
def test_order_numbers_as_small_as_times_are_pointed_out(read, numbers):
    read("product,Tellimus,Mix,Pack\n" + "".join(f"P{n},{n},12,31\n" for n in numbers))
    assert '("Tellimus"): was read as a stage, but it rises from row to row' in read.notes


@pytest.mark.parametrize(
    "headings",
    [
        "Mix (min),Cook (min),Pack (min)",
        "Premix,Homogeniser,Filling line",
        "A,B,C",
        "M1,M2,M3",
        "Mix,Ruhe time,QC",
    ],
)
def test_ordinary_stages_get_no_note(read, headings):
    read(f"product,{headings}\nRye,12,45,20\nSpelt,8,61,15\nOat,9,33,18\n")
    assert not read.notes


def test_a_stage_that_is_left_out_for_its_cells_is_named_with_one_of_them(read):
    read("job,Mix,Cook\nA,6,tbd\nB,2,10-12\nC,8,4\n")
    assert '("Cook"): was left out: "tbd" is not a time' in read.notes


@pytest.mark.parametrize(
    "header",
    ["job,Mixer 1,Mixer 2,Filler", "job,Stage 1 M1,Stage 1 M2,Stage 2 M1", ",Mixing,,Packing\njob,M1,M2,M3"],
)
def test_columns_that_may_be_units_of_one_stage_are_pointed_out(read, header):
    read(f"{header}\nA,6,7,3\nB,5,4,7\n")
    assert read.notes.count("if it takes only one of them") == 1


@pytest.mark.parametrize("units", ["Big / Small", "M1-M3", "2 mixers", "two", "unlimited"])
def test_a_name_that_may_stand_for_several_units_is_pointed_out(read, units):
    read(PLAN, stages=f"stage,units\nMix,{units}\nPack,Line 1\n")
    assert read.notes.count("was read as the name of one unit") == 1


@pytest.mark.parametrize(
    "side", [("Time on M1", "Time on M2"), ("Printing time", "Binding time"), ("p1j", "p2j")]
)
def test_a_textbook_s_table_is_turned(read, side):
    problem = read("Job,1,2,3\n{},6,2,8\n{},3,7,5\n".format(*side))
    assert (product_names(problem), modes(problem)) == (["1", "2", "3"], modes(read(PLAN)))


@pytest.mark.parametrize(
    "text", ["Auftrag,A1,A2,A3\nDrehen,6,2,8\nFräsen,3,7,5\n", "A,B,Machine\n6,2,X\n3,7,Y\n"]
)
def test_a_weak_sign_of_stages_down_the_side_is_pointed_out(read, text):
    read(text)
    assert "if they are, give --transpose" in read.notes


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("job,Mix hours,Pack minutes\nA,1.5,30\n", {}),
        ("job,Mix_h,Pack\nA,1.5,30\n", {"time_unit": "min"}),
        ("job,Mischen (Std.),Packen (Min.)\nA,1.5,30\n", {}),
        ("job,混合(小时),包装(分钟)\nA,1.5,30\n", {}),
        ("job,Mix,Pack\nUnit,h,min\nA,1.5,30\n", {"time_unit": "min"}),
        ("job,Mix,Pack\nA,1h 30min,0h30\n", {}),
        ("job,stage,time,UoM\nA,Mix,1.5,h\nA,Pack,30,min\n", {}),
    ],
)
def test_times_in_different_units_are_converted(read, text, options):
    problem = read(text, **options)
    assert (modes(problem), problem.time_unit) == ([[90, 30]], "min")


@pytest.mark.parametrize("stages", [["Crush ore", "Line H"], ["oven_g", "oven_h"], ["Mix std", "Pack"]])
def test_a_name_that_ends_like_a_time_unit_converts_nothing(read, stages):
    problem = read(f"job,{','.join(stages)}\nA,2,3\n", time_unit="min")
    assert (stage_names(problem), modes(problem)) == (stages, [[2, 3]])


def test_a_single_heading_with_a_loose_time_unit_is_pointed_out(read):
    assert modes(read("job,Mix,Ferment days\nA,30,2\n")) == [[30, 2]]
    assert '("Ferment days"): seems to be in d' in read.notes


def test_operations_in_another_order_for_each_product_are_no_flow_shop(read):
    text = "job,operation,machine,time\nA,1,M1,6\nA,2,M2,7\nB,1,M2,2\nB,2,M1,7\n"
    assert "all products pass the stages in one order" in read.refusal(text)
    read(text, columns={"operation": "ignore"})
    assert "all products pass the stages in one order" in read.notes


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        (PLAN, {"stages": "stage\nPack\nMix\n"}, 'its order of the stages ("Pack", "Mix") was followed'),
        ("job,M1,M10,M2\nA,6,3,4\n", {}, "which is alphabetical"),
        ("job,Cook,Mix,Pack,Weigh\nA,6,3,4,1\n", {}, "which is alphabetical"),
        ("job,Mix,Max wait,Cook,Pack\nA,6,3,4,1\n", {}, 'if it is for "Mix" alone'),
        ("Times in hours\n" + PLAN, {"time_unit": "min"}, 'mentions the time unit "hours"'),
        ("job,stage,time,UoM\nA,Mix,6,h\n", {"time_unit": "min"}, 'mentions the time unit "h"'),
        ("job,stage,unit,time\nA,Mix,M1,0\nA,Mix,M2,5\n", {}, 'makes "M1" the fastest unit'),
        (
            "Produkt,Maschine,Stufe,Dauer\nA,M1,Mix,6\nA,P,Pack,3\nB,M2,Mix,2\nB,P,Pack,7\n",
            {},
            '--column "Maschine=unit"',
        ),
    ],
)
def test_what_may_have_been_meant_otherwise_is_pointed_out(read, text, options, note):
    read(text, **options)
    assert note in read.notes


@pytest.mark.parametrize("rows", ["A,6.5,3,4\nB,2,7.2,1\nC,8,5,2\n", "A,16,33,20\nB,22,17,10\nC,18,25,50\n"])
def test_the_only_column_of_whole_or_of_round_numbers_is_pointed_out(read, rows):
    read("job,Mix,Pack,Kogus\n" + rows)
    assert '("Kogus"): was read as a stage, but it alone has only' in read.notes
