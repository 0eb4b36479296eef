import itertools

import pytest

from tankline_client import FileError, StoragePolicy, load_problem
from tests.client.sheets import LONG, WIDE, kitchen, modes, stage_names, workbook

HEADER, *ROWS = LONG.splitlines()
WIDE_ROWS = WIDE.split("\n", 1)[1]


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize(
    "form",
    [str, lambda text: text.replace(",", "\t"), lambda text: workbook(Plan=text)],
    ids=["csv", "tsv", "xlsx"],
)
def test_every_layout_and_format_gives_the_same_problem(read, text, form):
    assert read(form(text)) == kitchen()
    assert not read.notes


def test_an_empty_limit_is_unset_and_zero_is_zero_wait(read):
    pate, soup = read(LONG).products
    assert pate.operations[1].HasField("max_storage_time")
    assert pate.operations[1].max_storage_time == 0
    assert not soup.operations[0].HasField("max_storage_time")


@pytest.mark.parametrize(
    "header",
    [
        "Job,Machine,Min,Likely,Max,MST",
        "JOB , Unit , Optimistic , Most likely , Pessimistic , Max. storage time",
        "Product name,Stage,min time,Duration,max time,maxStorageTime",
    ],
)
def test_synonyms_of_the_long_headings(read, header):
    assert read("\n".join([header, *ROWS])) == kitchen()


@pytest.mark.parametrize("pattern", ["{0}_{1}", "{0} ({1})", "{1} {0}", "{0} - {1}", "{0}{1}"])
def test_spellings_of_the_wide_headings(read, pattern):
    parts = itertools.product(["Mix", "Cook", "Pack"], ["min", "likely", "max", "max wait"])
    headings = [pattern.format(*part) for part in parts][:-1]
    assert read(",".join(["job", *headings]) + "\n" + WIDE_ROWS) == kitchen()


def test_stages_may_stand_in_a_row_above_low_mode_and_high(read):
    header = "product,Mix,,,,Cook,,,,Pack,,\n" + ",low,mode,high,max_storage_time" * 2 + ",low,mode,high\n"
    assert read("Week 3\n" + header + WIDE_ROWS) == kitchen()


@pytest.mark.parametrize(
    "text",
    [
        "product,High shear,Fill\nA,3,4\n",
        "product,stage,duration\nA,High shear,3\nA,Fill,4\n",
        "product,stage,low,mode,high\nA,High shear,,3,\nA,Fill,4,4,4\n",
    ],
)
def test_a_single_number_is_a_crisp_time(read, text):
    problem = read(text)
    assert stage_names(problem) == ["High shear", "Fill"]
    assert [(o.duration.low, o.duration.mode, o.duration.high) for o in problem.products[0].operations] == [
        (3, 3, 3),
        (4, 4, 4),
    ]


def test_optional_columns_keep_unset_apart_from_zero(read):
    a, b = read("product,Mix,Family,Release time,Due,priority\nA,1,Red,5,0,0\nB,2,,,,\n").products
    assert (a.family, a.release_time) == ("Red", 5)
    assert [a.HasField("due_time"), a.HasField("priority"), a.due_time, a.priority] == [True, True, 0, 0]
    assert [b.HasField("due_time"), b.HasField("priority")] == [False, False]


def test_batches_repeat_a_product_as_one_family(read):
    problem = read("product,Mix,batches,family\nA,1,2,\nB,2,0,\nC,3,1,\nD,4,2,Red\n")
    assert [(product.name, product.family) for product in problem.products] == [
        ("A #1", "A"),
        ("A #2", "A"),
        ("C", ""),
        ("D #1", "Red"),
        ("D #2", "Red"),
    ]
    assert modes(problem) == [[1], [1], [3], [4], [4]]


def test_columns_that_are_not_understood_are_reported(read):
    assert read(LONG.replace("\n", ",Owner\n")) == kitchen()
    assert read.notes == (
        'plan, row 1: columns that are not understood were left out: G ("Owner"); '
        'to use one, give it a role, as in --column "Owner=ROLE"'
    )
    assert stage_names(read("No.,product,Mix,Owner,Cost,Total\n1,A,5,QA,7,5\n")) == ["Mix"]
    assert 'A ("No."), D ("Owner"), E ("Cost"), F ("Total")' in read.notes


def test_a_crisp_stage_among_fuzzy_ones_is_announced(read):
    assert stage_names(read("product,Mix low,Mix mode,Mix high,Pallets\nA,1,2,3,4\n")) == ["Mix", "Pallets"]
    assert 'read as stages with crisp times: "Pallets"' in read.notes


def test_a_quantity_is_not_a_stage_and_a_name_that_ends_in_low_is(read):
    assert stage_names(read("product,Flow,Order qty,Batch (kg),Fill\nA,1,500,80,2\n")) == ["Flow", "Fill"]
    assert 'C ("Order qty"): was left out' in read.notes
    assert 'left out: D ("Batch (kg)")' in read.notes


def test_triangles_under_unknown_headings_are_pointed_out(read):
    read("product,Mix a,Mix m,Mix b\nA,1,2,3\nB,4,4,6\n")
    assert '"Mix a", "Mix m", "Mix b" were read as three stages' in read.notes
    read("product,Mix a,Mix m,Mix b\nA,1,2,3\nB,5,4,6\n")
    assert not read.notes


def test_a_table_of_stages_settles_a_doubtful_column(read):
    text = "product,Mix,Mix wait,Check no\nA,1,2,3\n"
    assert modes(read(text, stages="stage\nMix\nMix wait\nCheck no\n")) == [[1, 2, 3]]


def test_a_row_of_totals_is_not_a_product(read):
    assert modes(read("product,Mix\nA,1\nB,2\nTotal,3\n")) == [[1], [2]]
    assert "left out: 4" in read.notes


def test_rows_of_different_products_may_be_interleaved(read):
    assert read("\n".join([HEADER, *(ROWS[i] for i in (0, 3, 1, 4, 2, 5))])) == kitchen()


def test_shuffled_stages_are_not_guessed(read):
    shuffled = "\n".join([HEADER, *(ROWS[i] for i in (0, 1, 2, 4, 3, 5))])
    message = read.refusal(shuffled)
    assert message.startswith('plan, row 5, column B ("stage"): the order of the stages is ambiguous')
    assert "step column" in message
    assert read(shuffled, stages="stage\nMix\nCook\nPack\n") == kitchen()


def five_products():
    return [f"P{k},{stage},{k + j}" for k in range(5) for j, stage in enumerate(["Mix", "Cook", "Pack"])]


def test_a_row_added_at_the_end_takes_the_order_of_the_other_products(read):
    rows = five_products()
    clean = read("\n".join(["product,stage,time", *rows]))
    late = "\n".join(["product,stage,time", rows[0], *rows[2:], rows[1]])
    assert read(late) == clean
    assert 'the order that most products have: "Mix", "Cook", "Pack"' in read.notes
    assert "put them in one order" in read.refusal(late, stages="stage\nPack\nMix\nCook\n")


def test_products_that_agree_after_sorting_by_duration_do_not_outvote_the_others(read):
    rows = sorted([*five_products()[:-1], "P4,Pack,0"], key=lambda row: row[-1])
    assert "is ambiguous" in read.refusal("\n".join(["product,stage,time", *rows]))


def test_rows_from_the_last_to_the_first_are_not_taken_for_the_route(read):
    assert "the rows look reversed" in read.refusal(
        "product,stage,time,mst\nA,Pack,1,\nA,Cook,1,5\nA,Mix,1,5"
    )


def test_a_step_column_orders_rows_in_any_order(read):
    numbered = [f"{row},{index % 3 * 10 + 10}" for index, row in enumerate(ROWS)]
    assert read("\n".join([f"{HEADER},step", *(numbered[i] for i in (2, 4, 0, 5, 3, 1))])) == kitchen()


@pytest.mark.parametrize("order", ["M1 M10 M2", "M10 M2 M1"])
def test_numbered_stages_are_put_back_in_order(read, order):
    problem = read("job,machine,time\n" + "".join(f"A,{name},{name[1:]}\n" for name in order.split()))
    assert (stage_names(problem), modes(problem)) == (["M1", "M2", "M10"], [[1, 2, 10]])
    assert "ordered by number" in read.notes


def test_rows_sorted_by_stage_are_pointed_out(read):
    read("\n".join([HEADER, *sorted(ROWS)]))
    assert '("Cook", "Mix", "Pack"), which is alphabetical' in read.notes


def test_many_stages_in_alphabetical_order_are_refused_unless_they_are_lettered(read):
    def table(stages):
        return "product,stage,time\n" + "".join(f"A,{stage},1\n" for stage in stages)

    message = read.refusal(table(["Cool", "Ferment", "Fill", "Mix", "Pasteurise"]))
    assert message.startswith('plan, row 2, column B ("stage"): the order of the stages is ambiguous')
    lettered = [f"Unit {letter}" for letter in "ABCDE"]
    assert stage_names(read(table(lettered))) == lettered


def test_a_changeover_s_family_that_is_nearly_a_product_s_is_pointed_out(read):
    read(LONG, changeovers="from,to,time\nPâté,Soup,1\nＳｏｕｐ.,Pâté,2\nFish,Soup,3\n")
    assert read.notes.count("no product has") == 1
    assert 'changeovers: no product has the family "Ｓｏｕｐ."; is it "Soup"?' in read.notes


def test_tables_of_stages_and_changeovers_come_as_sheets_or_files(read):
    stages = "Stage,Storage,Max storage time,Available time\nmix,In unit,0,\ncook,UNLIMITED,,7\n"
    changeovers = "stage,from,to,duration\nCOOK,pâté,Soup,12\nall,Soup,Fish,3\n"
    everywhere = {("Soup", "Fish"): 3}
    expected = kitchen(
        storage=[StoragePolicy.STORAGE_POLICY_IN_UNIT, StoragePolicy.STORAGE_POLICY_UNLIMITED, 0],
        available_time=[0, 7, 0],
        changeovers={"Mix": everywhere, "Cook": {("Pâté", "Soup"): 12} | everywhere, "Pack": everywhere},
    )
    expected.stages[0].max_storage_time = 0
    assert read(LONG, stages=stages, changeovers=changeovers) == expected
    assert read(workbook(CHANGEOVERS=changeovers, Plan=WIDE, Stages=stages)) == expected
    assert read(workbook(Sheet1=stages, Sheet2=changeovers, Sheet3=LONG)) == expected


def test_changeovers_may_be_a_matrix(read):
    problem = read(LONG, changeovers="stage,from \\ to,Pâté,Soup\nMix,Pâté,-,4\nMix,Soup,9,\n")
    assert problem == kitchen(changeovers={"Mix": {("Soup", "Pâté"): 9, ("Pâté", "Soup"): 4}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.replace("50,60,90", "50,,90"), 'row 3, column D ("mode"): is empty'),
        (LONG.replace("50,60,90", ",60,90"), 'row 3, column C ("low"): is empty'),
        (LONG.replace("50,60,90", "70,60,90"), 'row 3, column C ("low"): low 70 is above mode 60'),
        (LONG.replace("50,60,90", "50,60,55"), 'row 3, column E ("high"): high 55 is below mode 60'),
        (LONG.replace("50,60", "-5,60"), 'row 3, column C ("low"): "-5" is negative'),
        (LONG.replace("50,60", "nan,60"), '"nan" is not a number'),
        (LONG.replace(",90,", ",1e13,"), '"1e13" is too large'),
        (LONG.replace("Soup,Mix", ",Mix"), 'row 5, column A ("product"): is empty'),
        (LONG.replace("Soup,Mix", "#REF!,Mix"), "is a spreadsheet's error"),
        (LONG.replace("Soup", "x" * 129), "at most 128 bytes"),
        (LONG + "soup,MIX,4,5,6,\n", 'row 8, column B ("stage"): "Soup" on "Mix" is in row 5 too'),
        (LONG.replace("Soup,Pack,0,0,0,\n", ""), '"Soup" has no row for "Pack"'),
        (LONG.replace("high", "min"), 'row 1, column E ("min"): means the same as column C ("low")'),
        (LONG.replace("high", "hihg"), "has no high column"),
        (WIDE + WIDE.splitlines()[-1], '"Soup" is in row 3 too'),
        (WIDE.replace("Cook high", "mix high"), 'column H ("mix high"): means the same as column D'),
        ("product,Mix,Mix\nA,1,2\n", "means the same as column B"),
        ("product,Mix,Fill\nA,1,\nB,2,3\n", 'row 2, column C ("Fill"): is empty'),
        ("product,Mix,prioirty\nA,1,2\n", "a misspelt priority"),
        ("product,Mix,Mix wait\nA,1,2\n", 'may be a stage or the storage limit after "Mix"'),
        (WIDE.replace("Mix max_storage", "Mix max_storge"), 'call it "Mix max_storage_time"'),
        ("product,stage,time,mst\nA,Cool,1,5\nA,Fill,1,\nA,Mix,1,5\n", "the rows look sorted by stage"),
        ("product,Mix,batches\nA,1,1.5\n", "is not a whole number"),
        ("product,Mix,batches\nA,1,2\nA #2,1,\n", 'would be called "A #2"'),
        ("product,Mix,batches\nA,1,1000000000\n", "has 1,000,000,000 products; the limit is 2,000"),
        ("product,stage,time,due\nA,Mix,1,5\nA,Fill,1,6\n", '"A" has another due_time in row 2'),
        ("product,low,mode,high\nA,1,2,3\n", 'needs the columns "stage" and "duration"'),
        ("product,Mix,Fill\nA,1,soon\nB,1,2\nC,1,2\n", 'row 2, column C ("Fill"): "soon" is not a number'),
        (HEADER, "has no products"),
        ("Produkt,Stufe\nA,Mix\n", 'has no header row with "product"'),
    ],
)
def test_a_fault_in_the_products_is_named_with_its_place(read, text, message):
    assert message in read.refusal(text)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"stages": "stage,storage\nMixer,\n"},
            'stages, row 2, column A ("stage"): no product has a duration',
        ),
        ({"stages": "stage,storage\nMix,30\n"}, "is not single-tank, unlimited or in-unit"),
        ({"stages": "stage\nPack\nMix\nCook\n"}, "put them in one order"),
        ({"stages": "stage,step\nMix,1\nCook,1\nPack,2\n"}, "have the same step"),
        ({"changeovers": "stage,from,to,time\nOven,A,B,1\n"}, '"Oven" is not a stage'),
        ({"changeovers": "stage,from,to,time\nMix,A,B,1\nall,a,b,2\n"}, "is in row 2 too"),
        ({"changeovers": "stage,from,to,time\nMix,A,B,\n"}, 'column D ("time"): is empty'),
    ],
)
def test_a_fault_in_a_side_table_is_named_with_its_place(read, tables, message):
    assert message in read.refusal(LONG, **tables)


def test_an_error_carries_its_place_as_attributes(read):
    path = read.save(workbook(Week=LONG.replace("50,60", "50,soon")))
    with pytest.raises(FileError) as raised:
        load_problem(path)
    error = raised.value
    assert (error.file, error.sheet, error.row, error.column) == (str(path), "Week", 3, "D")
