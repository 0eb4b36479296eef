import pytest

from tests.client.sheets import workbook

PLAN = "product,family,Mix,Pack\nA,Red,6,3\nB,Blue,2,7\n"
MATRIX = ",Red,Blue\nRed,,5\nBlue,9,\n"
BOTH_WAYS = {("Red", "Blue"): 5, ("Blue", "Red"): 9}


def cleaning(problem):
    return [{(c.from_family, c.to_family): c.duration for c in stage.changeovers} for stage in problem.stages]


@pytest.mark.parametrize(
    "table", ["von;nach;Dauer\nRed;Blue;5\nBlue;Red;9\n", ",,To\n,,Red,Blue\nFrom,Red,,5\n,Blue,9,\n"]
)
def test_other_headings_and_labels_in_the_margin(read, table):
    assert cleaning(read(PLAN, changeovers=table)) == [BOTH_WAYS, BOTH_WAYS]


def test_a_list_with_unknown_headings_takes_its_roles_from_the_options(read):
    roles = {"mistä": "from_family", "mihin": "to_family", "aika": "duration"}
    table = "mistä,mihin,aika\nRed,Blue,5\nBlue,Red,9\n"
    assert cleaning(read(PLAN, changeovers=table, columns=roles)) == [BOTH_WAYS, BOTH_WAYS]


@pytest.mark.parametrize(
    "table",
    ["from,to,line,time\nRed,Blue,Mix,5\nBlue,Red,Mix,9\n", "line,from,Red,Blue\nMix,Red,,5\nMix,Blue,9,\n"],
)
def test_a_column_with_the_names_of_stages_is_the_stage(read, table):
    assert cleaning(read(PLAN, changeovers=table)) == [BOTH_WAYS, {}]


@pytest.mark.parametrize("corner", ["To", "to\\from", "nach/von"])
def test_a_matrix_that_may_run_the_other_way_needs_an_option(read, corner):
    assert "=to_family" in read.refusal(PLAN, changeovers=corner + MATRIX)
    for role, red_to_blue in (("from_family", 5), ("to_family", 9)):
        problem = read(PLAN, changeovers=corner + MATRIX, columns={"changeovers:A": role})
        assert cleaning(problem)[0] == {("Red", "Blue"): red_to_blue, ("Blue", "Red"): 14 - red_to_blue}


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("Mix" + MATRIX, 'if it is for "Mix" alone'),
        ("Stage: Pack\n" + MATRIX, 'if it is for "Pack" alone'),
        (workbook(**{"Setup Mix": MATRIX}), 'if it is for "Mix" alone'),
        ("from,to,time\nRed,Bleu,5\nBlue,Red,9\n", '"Bleu"; is it "Blue"?'),
        (
            "from,to,time\nRed,Blue,5\nA,B,9\n",
            'go by family, so those of these products have no effect: "A", "B"',
        ),
    ],
    ids=range(5),
)
def test_changeovers_that_may_miss_their_aim_are_pointed_out(read, table, note):
    read(PLAN, changeovers=table)
    assert note in read.notes


def test_remarks_and_totals_beside_a_matrix_are_left_out(read):
    table = "from,Red,Blue,Remarks\nRed,,5,checked\nBlue,9,\nTotal,9,5\n"
    assert cleaning(read(PLAN, changeovers=table)) == [BOTH_WAYS, BOTH_WAYS]
    assert read.notes.count("was left out") == 2


@pytest.mark.parametrize("table", ["from,to,time\nRed,Blue,n/a\n", "from,Red,Blue\nRed,,n/a\nBlue,9,\n"])
def test_not_applicable_between_two_families_may_mean_forbidden(read, table):
    read(PLAN, changeovers=table)
    assert '"n/a" was read as no cleaning' in read.notes
    read(PLAN, changeovers="from,Red,Blue\nRed,n/a,-\nBlue,9,n/a\n")
    assert not read.notes


def test_an_empty_stage_below_a_named_one_is_pointed_out(read):
    read(PLAN, changeovers="stage,unit,from,to,time\nMix,,Red,Blue,5\n,,Blue,Red,9\n")
    assert 'row 3, column A ("stage"): is empty, so the row holds for every stage' in read.notes


def test_a_family_that_is_misspelt_in_every_row_is_pointed_out(read):
    read(f"{PLAN}C,Green,1,1\n", changeovers="from,to,time\nRed,Blue,5\nRed,Gren,5\nGren,Red,9\n")
    assert 'no product has the family "Gren"; is it "Green"?' in read.notes
