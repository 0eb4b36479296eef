import pytest

from tests.client.sheets import modes, stage_names, workbook

PLAIN = "product,Mix,Fill\nA,1,2\nB,3,4\n"
BY_UNIT = "product,stage,unit,time\nA,Mix,,1\nA,Fill,Old,5\nA,Fill,New,3\nB,Mix,,2\nB,Fill,New,4\n"


def units(stage):
    return [unit.name for unit in stage.units]


def options(operation):
    return {o.unit: (o if o.HasField("duration") else operation).duration.mode for o in operation.units}


@pytest.mark.parametrize("mark", ["-", "--", "–", "—", "−", "－", "‑", "ー", "'-", "skip", " SKIP "])
def test_a_dash_of_any_kind_or_skip_is_a_skipped_stage(read, mark):
    for text in (
        f"product,Mix,Fill\nA,1,{mark}\nB,3,4\n",
        f"product,stage,low,mode,high\nA,Mix,,1,\nA,Fill,{mark},,\nB,Mix,,3,\nB,Fill,4,4,4\n",
    ):
        problem = read(text)
        assert (modes(problem), read.notes) == ([[1, None], [3, 4]], "")
        assert [field.name for field, _ in problem.products[0].operations[1].ListFields()] == ["skip"]


@pytest.mark.parametrize(
    "text", ["job,Mix,Fill\nA,1,\nB,3,4\n", "job,stage,time\nA,Mix,1\nB,Mix,3\nB,Fill,4\n"]
)
def test_a_gap_is_an_error_that_names_the_option_which_makes_it_a_skip(read, text):
    assert "--skip-missing" in read.refusal(text)
    assert modes(read(text, skip_missing=True)) == [[1, None], [3, 4]]


def test_routes_with_gaps_are_merged_into_one_order(read):
    text = "job,stage,time\nA,Mix,1\nA,Pack,2\nB,Cook,3\nB,Pack,4\nC,Mix,5\nC,Cook,6\n"
    assert stage_names(read(text, skip_missing=True)) == ["Mix", "Cook", "Pack"]
    assert "is ambiguous" in read.refusal(text + "D,Pack,1\nD,Mix,1\n", skip_missing=True)


def test_a_misspelt_stage_does_not_pass_for_a_skip_in_silence(read):
    read("job,stage,time\nA,Mix,1\nA,Fill,2\nB,Mix,3\nB,Fil,4\n", skip_missing=True)
    assert '"Fil" was read as a stage of its own, beside "Fill"' in read.notes


def test_a_product_s_limit_passes_over_the_stages_that_it_skips(read):
    mix, cook, _ = read("job,Mix,Cook,Pack,max wait\nA,1,-,2,9\nB,1,1,1,\n").products[0].operations
    assert (mix.max_storage_time, cook.HasField("max_storage_time"), read.notes) == (9, False, "")


@pytest.mark.parametrize(
    ("stages", "names"),
    [
        ("stage,units\nFill,2\n", ["Fill 1", "Fill 2"]),
        ("stage,units\nFill,1\n", []),
        ("machine,Number of machines\nFill,2.0\n", ["Fill 1", "Fill 2"]),
        ("name,machines\nFill,2\n", ["Fill 1", "Fill 2"]),
        ('stage,units\nFill,"Old, New"\n', ["Old", "New"]),
        ("stage,unit\nFill,Old\nFill,New\n", ["Old", "New"]),
        ("stage,machines\nFill,Old\nFill,New\n", ["Old", "New"]),
        ("stage,units,unit\nFill,2,\nFill,,2\n", ["Fill 1", "Fill 2"]),
    ],
)
def test_a_table_of_stages_counts_or_names_the_units(read, stages, names):
    assert units(read(PLAIN, stages=stages).stages[1]) == names


def test_a_unit_has_its_own_availability_and_last_family(read):
    stages = "stage,unit,available_time,last_family\nMix,,,b\nFill,,5,A\nFill,Old,7,\nFill,New,,B\n"
    mix, fill = read(PLAIN, stages=stages).stages
    assert [(unit.name, unit.last_family) for unit in mix.units] == [("Mix", "B")]
    assert [(unit.available_time, unit.last_family) for unit in fill.units] == [(7, "A"), (0, "B")]
    assert (fill.available_time, read.notes) == (5, "")
    read(PLAIN, stages="stage,last_family\nMix,Nuts\n")
    assert 'the last_family of "Mix" costs no cleaning' in read.notes


@pytest.mark.parametrize(
    "headings", ["stage,unit", "stage,machine", "operation,machine", "process,equipment"]
)
def test_a_unit_column_gives_a_time_for_each_unit_that_may_do_it(read, headings):
    problem = read(BY_UNIT.replace("stage,unit", headings).replace("Mix,,", "Mix,Vat,"))
    assert [units(stage) for stage in problem.stages] == [["Vat"], ["Old", "New"]]
    assert [options(p.operations[1]) for p in problem.products] == [{"Old": 5, "New": 3}, {"New": 4}]
    assert [p.operations[0].duration.mode for p in problem.products] == [1, 2]


def test_a_row_without_a_unit_is_for_all_the_others_and_a_dash_rules_one_out(read):
    text = "job,stage,unit,time\nA,Fill,,5\nA,Fill,2,3\nA,Fill,Fill 3,-\nB,Fill,1; 3,4\n"
    a, b = read(text, stages="stage,units\nFill,3\n").products
    assert options(a.operations[0]) == {"Fill 1": 5, "Fill 2": 3}
    assert options(b.operations[0]) == {"Fill 1": 4, "Fill 3": 4}


@pytest.mark.parametrize(
    "text",
    [
        "job,unit,time\nA,Mix,1\nA,Fill,2\n",
        "job,operation,machine,time\nA,1,Mix,1\nA,2,Fill,2\n",
        "job,stage,time,unit\nA,Mix,1,min\nA,Fill,2,min\n",
        "job,stage,time,unit\nA,Mix,1,kg\nA,Fill,2,pcs\n",
        "job,stage,time,resource\nA,Mix,1,Crew\nA,Fill,2,Crew\n",
    ],
)
def test_a_heading_that_may_mean_a_unit_does_not_always(read, text):
    problem = read(text)
    assert (stage_names(problem), modes(problem)) == (["Mix", "Fill"], [[1, 2]])
    assert not any(stage.units for stage in problem.stages)


def test_a_column_of_different_time_units_converts_each_row(read):
    text = "job,stage,time,unit\nA,Mix,1.125,h\nA,Fill,20,min\n"
    assert modes(read(text)) == modes(read(workbook(Plan=text))) == [[67.5, 20]]


def test_a_unit_has_its_own_changeovers(read):
    listed = "stage,unit,from,to,time\nFill,,A,B,5\nFill,old,A,B,9\n,New,B,A,2\n"
    matrix = "stage,unit,from,A,B\nFill,,A,x,5\nFill,old,A,,9\nall,New,B,2,\n"
    fill = read(BY_UNIT, changeovers=listed).stages[1]
    assert [[row.duration for row in each.changeovers] for each in (fill, *fill.units)] == [[5], [9], [2]]
    assert read(BY_UNIT, changeovers=matrix).stages[1] == fill


def test_a_start_row_cleans_the_units_whose_last_family_is_not_given(read):
    stages = "stage,unit,last_family\nFill,Old,B\nFill,New,\n"
    mix, fill = read(PLAIN, stages=stages, changeovers="stage,from,to,time\nFill,(initial),A,5\n").stages
    assert ([unit.last_family for unit in fill.units], units(mix)) == (["B", "(initial)"], [])
    assert not read("job,Mix\nStart,1\nB,1\n", changeovers="from,to,time\nStart,B,5\n").stages[0].units
    read(PLAIN, changeovers="from,A,B\nAlku,1,2\nA,0,3\nB,4,0\n")
    assert '"Alku"; if it is the state before the first product, give it as last_family' in read.notes


def test_a_unit_of_two_stages_is_pointed_out(read):
    read("job,stage,unit,time\nA,Mix,Vat,1\nA,Cook,Vat,2\n")
    assert "stages cannot share one" in read.notes


@pytest.mark.parametrize(
    ("text", "tables", "message"),
    [
        (
            BY_UNIT,
            {"stages": "stage,units\nFill,Old; Neu\n"},
            'row 4, column C ("unit"): "New" is not a unit of "Fill"; did you mean "Neu"?',
        ),
        (BY_UNIT, {"stages": "stage,units\nFill,3\n"}, '"Fill" has 3 units'),
        (BY_UNIT + "B,Fill,new,4\n", {}, '"B" on "New" is in row 6 too'),
        (PLAIN, {"stages": "stage,units\nFill,Old; old\n"}, "names a unit twice"),
        (PLAIN, {"stages": "stage,unit\nFill,Old\nFill,old\n"}, '"Old" is in row 2 too'),
        (PLAIN, {"stages": "stage,units\nFill,0\n"}, "is not a number of units"),
        (PLAIN, {"stages": "stage,units\nFill,1.5\n"}, "is not a number of units"),
        (PLAIN, {"stages": "stage,units\nFill,101\n"}, "at most 100 units"),
        (
            "job,A,B,C,D,E,F\nP,1,1,1,1,1,1\n",
            {"stages": "stage,units\n" + "".join(f"{name},100\n" for name in "ABCDEF")},
            "has 600 units; the limit is 500",
        ),
        (
            "job,stage,unit,time,batches\nA,X,,1,1500\nA,X,1,2,\nA,Y,,1,\nA,Y,1,2,\n",
            {"stages": "stage,units\nX,100\nY,100\n"},
            "too many choices of units: the limit is 250,000",
        ),
        (BY_UNIT, {"changeovers": "stage,unit,from,to,time\nFill,Odl,A,B,1\n"}, 'did you mean "Old"?'),
        (
            BY_UNIT,
            {"changeovers": "unit,from,to,time\nOld,A,B,1\n"},
            'in a "unit" column beside a "stage" column',
        ),
        (PLAIN, {"changeovers": "from,to,time\nA,B,forbidden\n"}, "no changeover can be forbidden"),
        ("job,Mix,Fill\nA,-,-\nB,1,2\n", {}, '"A" skips every stage'),
        ("job,stage,low,mode,high\nA,Mix,1,-,3\n", {}, "marks a skip, but there are times beside it"),
        ("job,stage,unit,time,mst\nA,Mix,X,1,5\nA,Mix,Y,1,6\n", {}, "is the same on all its units"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_fault_is_refused_by_name(read, text, tables, message):
    assert message in read.refusal(text, **tables)


@pytest.mark.parametrize(("cell", "due"), [("-20", -20), ("−1.5 h", -90), ("-0:30", -30), ("–20", -20)])
def test_a_due_time_may_be_negative(read, cell, due):
    assert read(f"job,Mix,due\nA,1,{cell}\n", time_unit="min").products[0].due_time == due
