"""Tables whose headings do not say what they are, and the options that overrule what is assumed."""

import pytest

from tankline_client import load_problem
from tests.client.sheets import LONG, kitchen, modes, product_names, stage_names, workbook

TIMES = [[6, 3], [2, 7], [8, 5]]
ROWS = "A,6,3\nB,2,7\nC,8,5\n"
NUMBERED = "1,6,3\n2,2,7\n3,8,5\n"


@pytest.mark.parametrize("form", [str, lambda text: text.replace(",", "\t"), lambda text: workbook(S=text)])
@pytest.mark.parametrize(
    ("text", "products", "stages"),
    [
        (",Mix,Pack\n" + ROWS, "A B C", "Mix Pack"),
        ("Week 3\n\n,Mix,Pack\n" + ROWS, "A B C", "Mix Pack"),
        (",0,1\n0,6,3\n1,2,7\n2,8,5\n", "0 1 2", "0 1"),
        ("0,1\n6,3\n2,7\n8,5\n", "P1 P2 P3", "0 1"),
        ("Unnamed: 0,M1,M2\n" + NUMBERED, "1 2 3", "M1 M2"),
        (",Sorte,Mix,Pack\n0,A,6,3\n1,B,2,7\n2,C,8,5\n", "A B C", "Mix Pack"),
        ("Tuote,Mix,Pack\n" + ROWS, "A B C", "Mix Pack"),
        ("Tuote,Sekoitus,Pakkaus\n" + NUMBERED, "1 2 3", "Sekoitus Pakkaus"),
        ("Tuote,M1,M2\n17,6,3\n4,2,7\n23,8,5\n", "17 4 23", "M1 M2"),
        ("Mix,Pack\n" + ROWS, "A B C", "Mix Pack"),
        ("Mix,Pack,\n6,3,A\n2,7,B\n8,5,C\n", "A B C", "Mix Pack"),
        ("No.,Machine,A,B,C\n1,X,6,2,8\n2,Y,3,7,5\n", "A B C", "X Y"),
        ("Stage,Machine,A,B,C\nX,M1,6,2,8\nY,M2,3,7,5\n", "A B C", "X Y"),
        ("Machine,A,B,C,Remarks\nX,6,2,8,old\nY,3,7,5,\n", "A B C", "X Y"),
        ("product,A,B,C\nX,6,2,8\nY,3,7,5\npriority,1,1,2\n", "A B C", "X Y"),
        (",Processing time,,Due date\nJob,X,Y,\nA,6,3,9\nB,2,7,9\nC,8,5,9\n", "A B C", "X Y"),
        ("job,setup_1,proc_1,setup_2,proc_2\nA,1,5,0,3\nB,1,1,2,5\nC,0,8,0,5\n", "A B C", "1 2"),
        (
            "Job No,Op No,Machine No,Time\n1,2,7,3\n1,1,9,6\n2,1,9,2\n2,2,7,7\n3,1,9,8\n3,2,7,5\n",
            "1 2 3",
            "9 7",
        ),
        ("Tuote,1,2\n" + NUMBERED, "1 2 3", "1 2"),
        ("Tuote,Mix,Pack\nItem,6,3\nB,2,7\nC,8,5\n", "Item B C", "Mix Pack"),
        ("Job \\ Machine,M1,M2\n" + ROWS, "A B C", "M1 M2"),
        ("Machine,M1,M2\nJ1,6,3\nJ2,2,7\nJ3,8,5\n", "J1 J2 J3", "M1 M2"),
        ("Mix,Pack\n6,3\n2,7\n8,5\n", "P1 P2 P3", "Mix Pack"),
        (ROWS, "A B C", "U1 U2"),
        (NUMBERED, "1 2 3", "U1 U2"),
        ("Job,Machine,\n,1,2\n" + ROWS, "A B C", "Machine_1 Machine_2"),
        ("Auftrag,Bearbeitungszeit,\n,M1,M2\n" + ROWS, "A B C", "M1 M2"),
        (",Processing time,\nJob,M1,M2\n" + ROWS, "A B C", "M1 M2"),
        ("Job,M1,,M2,\n,Setup,Run,Setup,Run\nA,1,5,0,3\nB,1,1,2,5\nC,,8,-,5\n", "A B C", "M1 M2"),
        (",Setup time,,Run time,\nJob,M1,M2,M1,M2\nA,1,0,5,3\nB,1,2,1,5\nC,0,0,8,5\n", "A B C", "M1 M2"),
        ("Job,Setup M1,M1,Setup M2,M2\nA,1,5,0,3\nB,1,1,2,5\nC,0,8,0,5\n", "A B C", "M1 M2"),
        ("Job,Mix setup time,Mix time,Pack\nA,1,5,3\nB,1,1,7\nC,0,8,5\n", "A B C", "Mix Pack"),
        (
            ",Mix,Mix,Mix,Pack,Pack,Pack\n,low,mode,high,low,mode,high\njob\nA,5,6,7,3,3,3\nB,2,2,2,7,7,7\nC,8,8,8,5,5,5\n",
            "A B C",
            "Mix Pack",
        ),
        ("Stage,A,B,C\nSekoitus,6,2,8\nPakkaus,3,7,5\n", "A B C", "Sekoitus Pakkaus"),
        (",Rye,Bun,Tin\nMix,6,2,8\nBake,3,7,5\n", "Rye Bun Tin", "Mix Bake"),
        ("Job,1,2,3\nM1,6,2,8\nM2,3,7,5\n", "1 2 3", "M1 M2"),
        ("Product,Rye,Bun,Tin\nStage 1,6,2,8\nStage 2,3,7,5\ndue,9,9,9\n", "Rye Bun Tin", "Stage_1 Stage_2"),
        ("Job,J1,J2,J3\nSekoitus,6,2,8\nPakkaus,3,7,5\n", "J1 J2 J3", "Sekoitus Pakkaus"),
        ("Machine/Job,A,B,C\n1,6,2,8\n2,3,7,5\n", "A B C", "1 2"),
        ("Maschine,A,B,C,Total\nX,6,2,8,16\nY,3,7,5,15\n", "A B C", "X Y"),
        ("Produkt,Stufe,Dauer\nA,X,6\nA,Y,3\nB,X,2\nB,Y,7\nC,X,8\nC,Y,5\n", "A B C", "X Y"),
        ("Tuote,Vaihe,Kesto\nA,X,6\nA,Y,3\nB,X,2\nB,Y,7\nC,X,8\nC,Y,5\n", "A B C", "X Y"),
        ("A,X,6\nA,Y,3\nB,X,2\nB,Y,7\nC,X,8\nC,Y,5\n", "A B C", "X Y"),
        ("job,machine,setup,time\nA,X,1,5\nA,Y,,3\nB,X,1,1\nB,Y,3,4\nC,X,0,8\nC,Y,0,5\n", "A B C", "X Y"),
        ("order no,product,Mix,Pack\nA,Rye,6,3\nB,Rye,2,7\nC,Bun,8,5\n", "A B C", "Mix Pack"),
    ],
)
def test_a_usual_shape_is_read_unaided(read, form, text, products, stages):
    problem = read(form(text))
    assert product_names(problem) == products.split()
    assert stage_names(problem) == [name.replace("_", " ") for name in stages.split()]
    assert modes(problem) == TIMES


@pytest.mark.parametrize("cell", ["", "#DIV/0!", "about 6", "NaN"])
def test_a_bad_cell_does_not_make_a_header_of_the_first_row_of_times(read, cell):
    assert read.refusal(f"{cell},3,4\n2,7,5\n8,5,1\n").startswith("plan, row 1, column A: ")


def test_numbers_with_spaces_between_them_are_a_table(read):
    assert modes(read(" 6  3 4\n 2 17 5\n")) == [[6, 3, 4], [2, 17, 5]]
    assert modes(read("6 3 4 1 2\n2 7 5 1 2\n")) == [[6, 3, 4, 1, 2], [2, 7, 5, 1, 2]]


@pytest.mark.parametrize(
    "text",
    [
        "product,Turn,Thread\nM6,6,3\nM8,2,7\nM10,8,5\n",
        "product,Weld,Paint\nMachine 1,6,3\nMachine 2,2,7\nMachine 3,8,5\n",
        "product,Sekoitus,Pakkaus\nM1,6,3\nM2,2,7\nM3,8,5\n",
        "product,Mix,Fill\nPaint,6,3\nDye,2,7\nPolish,8,5\n",
        "product,A,B\nM1,6,3\nM2,2,7\nM3,8,5\n",
        "job,A,B,due\nM1,6,3,9\nM2,2,7,9\nM3,8,5,9\n",
        "product,A,B\nUnit 1,6,3\nUnit 2,2,7\nUnit 3,8,5\n",
        "Jobs,3\nMachines,2\njob,stage,time\nA,X,6\nA,Y,3\nB,X,2\nB,Y,7\nC,X,8\nC,Y,5\n",
        "job,Setup,Run,unit\nA,6,3,kg\nB,2,7,kg\nC,8,5,kg\n",
        "job,Setup low,Setup mode,Setup high,Run low,Run mode,Run "
        "high\nA,6,6,6,3,3,3\nB,2,2,2,7,7,7\nC,8,8,8,5,5,5\n",
    ],
)
def test_names_that_suggest_another_shape_do_not_overrule_the_headings(read, text):
    assert modes(read(text)) == TIMES


def test_a_weak_sign_of_stages_down_the_side_is_noted_and_a_table_of_stages_settles_it(read):
    text = "product,Rye,Bun,Tin\nMix,6,2,8\nBake,3,7,5\n"
    assert product_names(read(text)) == ["Mix", "Bake"]
    assert "if they are, give --transpose" in read.notes
    assert modes(read(text, stages="stage\nMix\nBake\n")) == modes(read(text, transpose=True)) == TIMES


def test_a_fault_in_a_turned_table_points_at_the_cell_of_the_file(read):
    message = read.refusal("Plan\nMachine,A,B,C\nM1,6,2,8\nM2,3,soon,5\n")
    assert message.startswith('plan, row 4 ("M2"), column C: "soon" is not a number')
    assert '"A" is in column B too' in read.refusal("Machine,A,A\nM1,6,2\nM2,3,7\n")


@pytest.mark.parametrize(
    ("values", "doubt"),
    [
        ((500, 800, 300), "far larger than the others"),
        ((20, 12, 30), "like a due time"),
        ((9, 9, 13), "the sum of the stages before it"),
        ((1, 2, 3), "counts the rows"),
        ((1, 0, 1), "only 0 and 1"),
    ],
)
def test_a_column_with_an_unknown_heading_is_judged_by_its_values(read, values, doubt):
    text = "job,Mix,Pack,Xyz\n" + "".join(f"{r},{v}\n" for r, v in zip(ROWS.split(), values, strict=True))
    assert stage_names(read(text))[-1] == "Xyz"
    assert doubt in read.notes
    assert '--column "Xyz=ignore"' in read.notes
    for settled in ({"columns": {"xyz": "stage"}}, {"stages": "stage\nXyz\n"}):
        assert (stage_names(read(text, **settled))[-1], read.notes) == ("Xyz", "")
    assert (modes(read(text, columns={"Xyz": "ignore"})), read.notes) == (TIMES, "")


def test_a_long_process_raises_no_doubt(read):
    read("job,Mix,Cook,Cool,Ferment\nA,6,3,4,600\nB,2,7,5,700\n")
    assert not read.notes


@pytest.mark.parametrize("heading", ["Sipariş Miktarı", "Wait", "Oven setup", "Latest finish"])
def test_a_heading_that_has_a_word_for_something_else_is_pointed_out(read, heading):
    read(f"job,Mix,Pack,{heading}\nA,6,3,2\nB,2,7,5\n")
    assert f'("{heading}"): was read as a stage, but' in read.notes


def test_a_stage_that_is_mostly_crossed_out_is_not_dropped(read):
    assert 'write "-" if the product skips' in read.refusal("job,Mix,Cook\nA,1,x\nB,1,x\nC,1,2\n")


def test_a_column_among_numbered_stages_is_pointed_out(read):
    read("job,M1,M2,w\nA,6,3,2\nB,2,7,5\n")
    assert '("w"): was read as a stage, but the other stages are numbered' in read.notes


def test_any_column_can_be_given_a_role(read):
    text = LONG.replace("product,stage,low,mode,high,max_storage_time", "Was,Wo,a,m,b,Hält")
    roles = {"Was": "product", "wo": "stage", "a": "low", "m": "mode", "b": "high", "Hält": "max wait"}
    assert (read(text, columns=roles), read.notes) == (kitchen(), "")
    assert '--column "a=duration"' in read.refusal(text)
    wide = read(
        "job,a,m,b,r,Pack\nA,1,2,3,10,4\n",
        columns={c: f"Hot mix {r}" for c, r in zip("ambr", ("low", "mode", "high", "setup"), strict=True)},
    )
    duration = wide.products[0].operations[0].duration
    assert (stage_names(wide), duration.low, duration.mode, duration.high) == (
        ["Hot mix", "Pack"],
        11,
        12,
        13,
    )


def test_a_column_without_a_heading_is_named_by_its_letter(read):
    problem = read("6,3,20\n2,7,12\n", columns={"c": "due"})
    assert ([p.due_time for p in problem.products], modes(problem)) == ([20, 12], TIMES[:2])


def test_roles_reach_the_other_tables_and_can_be_kept_to_one(read):
    changeovers = "Von,Nach,time\nA,B,4\n"
    roles = {"Von": "from", "Nach": "to", "products:time": "ignore"}
    problem = read("job,Mix,time\nA,1,9\nB,2,9\n", changeovers=changeovers, columns=roles)
    assert (problem.stages[0].changeovers[0].duration, read.notes) == (4, "")


@pytest.mark.parametrize(
    ("roles", "message"),
    [
        ({"Mixx": "ignore"}, '--column "Mixx=ignore": no column has that heading; did you mean "Mix"?'),
        ({"Mix": "colour"}, "the roles in a table of products are ignore, product, stage"),
        ({"Mix": "low"}, 'needs the name of its stage, as in --column "Mix=STAGE low"'),
        ({"Mix": "unit"}, "only in a table with a row for each product on each stage"),
        ({"Mix": "Oven setup"}, '"Oven" has no duration'),
        ({"Mix": "due", "Pack": "due"}, "means the same as column B"),
    ],
)
def test_a_role_that_cannot_be_followed_is_refused(read, roles, message):
    assert message in read.refusal("job,Mix,Pack\n" + ROWS, columns=roles)


def test_the_settings_sheet_holds_options_and_those_that_are_given_win(read):
    settings = "setting,value\ntranspose,yes\ncolumn,Menge=batches\ncolumn,Termin,due\nskip missing,TRUE\n"
    book = workbook(Plan="product,A,B\nX,1,2\nY,3,\nMenge,2,1\nTermin,9,8\n", Settings=settings)
    problem = read(book)
    assert (product_names(problem), modes(problem)) == (["A #1", "A #2", "B"], [[1, 3], [1, 3], [2, None]])
    assert (problem.products[2].due_time, read.notes) == (8, "")
    assert product_names(read(book, columns={"menge": "ignore"})) == ["A", "B"]
    assert "is not yes or no" in read.refusal(workbook(Plan=LONG, Settings="transpose,maybe"))


def test_the_summary_names_every_column_and_is_no_warning(read):
    read(
        "job,Mix,Pack,Due,Owner\nA,1,2,3,QA\n", stages="stage,machines\nMix,2\n", columns={"Owner": "ignore"}
    )
    assert not read.notes
    assert read.summary.splitlines() == [
        'plan: read as a row for each product, on the stages "Mix", "Pack"; names from "job", "Due" as '
        'due_time; left out "Owner". To change that, give --column "HEADING=ROLE" or --transpose',
        'Also read: stages as stages (stage, "machines" as units)',
    ]


@pytest.mark.filterwarnings("ignore::tankline_client.FileWarning")
def test_convert_prints_the_notes_that_load_problem_gives(tankline, read):
    read.save(",Mix,Pack\n" + ROWS)
    load_problem("plan", notes=(notes := []))
    printed = tankline("convert", "plan").stderr.splitlines()
    assert len(notes) == 2
    assert sorted(line.removeprefix("note: ") for line in printed) == sorted(notes)


def test_a_list_of_sizes_is_not_taken_for_products(read):
    sizes = "name,value\nNumber of jobs,3\nMachines,2\n"
    assert "lists the sizes of a problem" in read.refusal(sizes)
    assert modes(read(workbook(Data=sizes, Zeiten="Machine,A,B,C\nM1,6,2,8\nM2,3,7,5"))) == TIMES
    assert "pick one with --sheet" in read.refusal(workbook(One=",M1,M2\n" + ROWS, Two=",M1,M2\n" + ROWS))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("job,Sand,Paint,Sand\nA,1,2,3\n", "a product visits a stage once"),
        (
            "job,step,stage,time\nA,1,X,1\nA,2,Y,1\nB,1,Y,1\nB,2,X,1\n",
            "all products pass the stages in one order",
        ),
        ("job,stage,time\nA,X,1\nA,Y,1\nB,Y,1\nB,X,1\n", "all products pass the stages in one order"),
        ("job,Bake,Bake minimum hold,Pack\nA,1,2,3\n", "there is no least wait"),
    ],
)
def test_what_the_model_lacks_is_the_reason_for_a_refusal(read, text, reason):
    assert reason in read.refusal(text)


def test_what_the_model_lacks_is_the_reason_for_leaving_a_column_out(read):
    read("job,stage,time,min wait\nA,X,1,2\n", stages="stage,buffer size,hours per day\nX,2,8\n")
    assert all(text in read.notes for text in ("no least wait", "a unit for each tank", "a Shifts sheet"))
