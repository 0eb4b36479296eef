"""Random plants, written in each shape and read back."""

import csv
import io

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tankline_client import Problem
from tests.client.sheets import workbook

SEEDED = settings(max_examples=20, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
PRODUCTS = ["Rye, dark", "Crème brûlée", "酸奶", "007", "Soup #1", 'Tin "L"']
STAGES = ["Mix", "Pasteurise", "Ferment", "Cool", "Fill"]
TIMES = st.integers(1, 400).map(lambda quarters: quarters / 4)
TRIANGLES = st.lists(TIMES, min_size=3, max_size=3).map(sorted)
FORMS = st.sampled_from([",", ";", "\t", "xlsx"])


def saved(rows, form):
    if form == "xlsx":
        return workbook(Sheet=rows)
    csv.writer(text := io.StringIO(), delimiter=form).writerows(rows)
    return text.getvalue()


def triangle(low, mode, high):
    return {"low": low, "mode": mode, "high": high}


def plant(products, stages, times):
    def operation(time):
        return {"skip": True} if time is None else {"duration": triangle(time, time, time)}

    rows = zip(products, times, strict=True)
    return Problem(
        stages=[{"name": name} for name in stages],
        products=[{"name": name, "operations": [*map(operation, row)]} for name, row in rows],
    )


@st.composite
def crisp_times(draw):
    """The first product visits every stage, and every product the first."""
    products, stages = draw(st.integers(2, 6)), draw(st.integers(3, 5))
    return [
        [draw(st.none() | TIMES | TIMES if k and j else TIMES) for j in range(stages)]
        for k in range(products)
    ]


def wide(corner, products, stages, cells):
    return [[corner, *stages], *([name, *row] for name, row in zip(products, cells, strict=True))]


def long(headings, products, stages, cells):
    rows = zip(products, cells, strict=True)
    return [
        headings,
        *([name, stage, cell] for name, row in rows for stage, cell in zip(stages, row, strict=True)),
    ]


def turned(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def with_setups(products, stages, cells):
    halves = [
        [half for cell in row for half in ([cell] * 2 if cell == "-" else [cell / 2] * 2)] for row in cells
    ]
    return wide("job", products, [f"{stage} {part}" for stage in stages for part in ("setup", "run")], halves)


# Each takes the products, the stages and the cells, and gives the rows.
SHAPES = {
    "wide": lambda *parts: wide("product", *parts),
    "empty corner": lambda *parts: wide(None, *parts),
    "any heading": lambda *parts: wide("Tuote", *parts),
    "two header rows": lambda *parts: [["Job", "Processing time"], *wide(None, *parts)],
    "stages down the side": lambda *parts: turned(wide("Stage", *parts)),
    "stages down the side of an empty corner": lambda *parts: turned(wide(None, *parts)),
    "long": lambda *parts: long(["product", "stage", "duration"], *parts),
    "long with any headings": lambda *parts: long(["Tuote", "Vaihe", "Kesto"], *parts),
    "setups": with_setups,
}


def dashed(times):
    return [["-" if time is None else time for time in row] for row in times]


@pytest.mark.parametrize("shape", SHAPES)
@SEEDED
@given(times=crisp_times(), form=FORMS)
def test_each_shape_gives_the_plant_back(read, shape, times, form):
    products, stages = PRODUCTS[: len(times)], STAGES[: len(times[0])]
    rows = SHAPES[shape](products, stages, dashed(times))
    assert read(saved(rows, form)) == plant(products, stages, times)


@pytest.mark.parametrize("transpose", [False, True])
@SEEDED
@given(times=crisp_times(), form=FORMS)
def test_bare_numbers_give_the_plant_back(read, transpose, times, form):
    # Whole numbers may count the rows or the columns.
    times = [[time and time + 0.125 * time.is_integer() + 0.0625 for time in row] for row in times]
    products, stages = [f"P{k + 1}" for k in range(len(times))], [f"U{j + 1}" for j in range(len(times[0]))]
    rows = turned(dashed(times)) if transpose else dashed(times)
    assert read(saved(rows, form), transpose=transpose) == plant(products, stages, times)


@SEEDED
@given(times=crisp_times(), form=FORMS, data=st.data())
def test_missing_rows_in_any_order_give_the_plant_back(read, times, form, data):
    products, stages = PRODUCTS[: len(times)], STAGES[: len(times[0])]
    rows = []
    for name, row in zip(products, times, strict=True):
        route = [(stage, time) for stage, time in zip(stages, row, strict=True) if time]
        rows += [[name, step, stage, time] for step, (stage, time) in enumerate(route, 1)]
    problem = read(
        saved([["job", "step", "stage", "time"], *data.draw(st.permutations(rows))], form), skip_missing=True
    )
    problem.products.sort(key=lambda product: products.index(product.name))
    assert problem == plant(products, stages, times)


@SEEDED
@given(data=st.data(), counts=st.lists(st.integers(2, 3), min_size=1, max_size=3), products=st.integers(1, 4))
def test_a_workbook_with_units_gives_the_plant_back(read, data, counts, products):
    problem = Problem()
    sheets = {
        "Products": [["product", "stage", "unit", "low", "mode", "high"]],
        "Stages": [["stage", "units"]],
        "Units": [["unit", "stage", "available_time", "last_family"]],
        "Changeovers": [["stage", "unit", "from", "to", "duration"]],
    }
    for name, count in zip(STAGES, counts, strict=False):
        stage, is_counted = problem.stages.add(name=name), data.draw(st.booleans())
        names = [f"{name} {k + 1}" if is_counted else f"{name} vat {'CAB'[k]}" for k in range(count)]
        sheets["Stages"].append([name, count if is_counted else ", ".join(names)])
        for unit in (stage.units.add(name=each) for each in names):
            if data.draw(st.booleans()):
                unit.available_time, unit.last_family = data.draw(TIMES), PRODUCTS[0]
                sheets["Units"].append([unit.name, name, unit.available_time, unit.last_family])
                row = unit.changeovers.add(
                    from_family=PRODUCTS[0], to_family="Nut", duration=data.draw(TIMES)
                )
                sheets["Changeovers"].append([name, unit.name, row.from_family, row.to_family, row.duration])
    for product in (problem.products.add(name=name) for name in PRODUCTS[:products]):
        for index, stage in enumerate(problem.stages):
            operation = product.operations.add()
            chosen = [unit.name for unit in stage.units if data.draw(st.booleans())]
            if index and data.draw(st.integers(0, 3)) == 0:
                operation.skip = True
                sheets["Products"].append([product.name, stage.name, None, None, "–", None])
                continue
            for unit in chosen or [None]:
                times = data.draw(TRIANGLES)
                (operation.units.add(unit=unit) if unit else operation).MergeFrom(
                    type(operation.units[0] if unit else operation)(duration=triangle(*times))
                )
                sheets["Products"].append([product.name, stage.name, unit, *times])
    assert read(workbook(**sheets)) == problem
