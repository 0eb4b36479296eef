from datetime import datetime

import pytest

from tests.client.sheets import modes, product_names, workbook

RECIPES = "product,Mix,Pack,family,priority\nRye,1,2,,3\nBun,3,-,White,\nTin,5,6,,\n"
ORDERS = "order,product,batches,due,priority\nK1,rye,2,40,\nK2,Bun,,50,2\nK3,Rye,1,,1\n"


def test_orders_say_what_to_make_of_the_recipes(read):
    problem = read(RECIPES, orders=ORDERS)
    assert [(p.name, p.family, p.due_time, p.priority) for p in problem.products] == [
        ("K1 Rye #1", "Rye", 40, 3),
        ("K1 Rye #2", "Rye", 40, 3),
        ("K2 Bun", "White", 50, 2),
        ("K3 Rye", "Rye", 0, 1),
    ]
    assert (modes(problem), read.notes) == ([[1, 2], [1, 2], [3, None], [1, 2]], "")
    assert "Also read: orders as orders (order, product, batches" in read.summary
    for title in ("Orders", "Week 3"):
        assert read(workbook(**{title: ORDERS, "Recipes": RECIPES})) == problem
    assert read(RECIPES, orders=workbook(Sheet1=ORDERS)) == problem


@pytest.mark.parametrize(
    "header",
    [
        "Order No.,Item,Number of batches,Due date,Priority",
        "job,recipe,lots,deadline,prio",
        "Auftrag,Sorte,Chargen,Liefertermin,Priorität",
    ],
)
def test_other_headings_of_orders(read, header):
    assert read(RECIPES, orders=header + ORDERS[ORDERS.index("\n") :]) == read(RECIPES, orders=ORDERS)


def test_without_order_numbers_a_product_s_batches_are_numbered_through(read):
    problem = read(RECIPES, orders="product,batches\nRye,2\nTin,1\nRye,1\nBun,0\n")
    assert product_names(problem) == ["Rye #1", "Rye #2", "Tin", "Rye #3"]
    assert product_names(read(RECIPES, orders="product\nTin\nRye\n")) == ["Tin", "Rye"]


def test_changeovers_and_dates_reach_the_orders(read):
    problem = read(
        RECIPES,
        orders="order,product,due\n1,Rye,2027-01-04 08:00\n2,Bun,\n",
        changeovers="from,to,time\nrye,white,7\nTin,Rye,1\n",
        start=datetime(2027, 1, 4, 6),
        time_unit="min",
    )
    row = problem.stages[0].changeovers[0]
    assert [row.from_family, row.to_family] == [product.family for product in problem.products]
    assert (problem.products[0].due_time, read.notes) == (120, "")


def test_a_sheet_of_orders_that_is_empty_or_has_the_times_is_no_table_of_orders(read):
    assert read(workbook(Products=RECIPES, Orders="order,product,batches")) == read(RECIPES)
    assert read(workbook(Orders=RECIPES, Stages="stage\nMix")) == read(RECIPES)
    assert read(workbook(Orders="product,Mix,Pack\nOld,1,1", Plan=RECIPES), sheet="Plan") == read(RECIPES)


@pytest.mark.parametrize(
    ("orders", "message"),
    [
        (
            "order,product\nK1,Rey\n",
            'orders, row 2, column B ("product"): "Rey" is not a product of plan; did you mean "Rye"?',
        ),
        ("product,quantity\nRye,500\n", '"orders:quantity=batches", or --column "orders:quantity=ignore"'),
        ("product,batches\nRye,2001\n", "orders: has 2,001 products; the limit is 2,000"),
        ("product,batches\n", "has no products to make"),
        ("Rye\nBun\nRye\n", 'row 1, column A ("Rye"): is a product, where a heading belongs'),
        ("order,Rye,Bun\nK1,2,1\n", "is a product, where a heading belongs"),
        ("product,due,deadline\nRye,2,3\n", "there are no hard deadlines"),
        ("product,due date,due time\nRye,2,3\n", '--column "orders:C=ignore"'),
        ("Wer,Wann\nX,4\n", "has no column of products"),
    ],
)
def test_a_fault_in_the_orders_is_refused(read, orders, message):
    assert message in read.refusal(RECIPES, orders=orders)


def test_small_numbers_that_name_the_orders_may_count_batches(read):
    orders = "product,lot\nRye,2\nBun,1\n"
    assert product_names(read(RECIPES, orders=orders)) == ["2 Rye", "1 Bun"]
    assert '--column "orders:lot=batches"' in read.notes
    problem = read(RECIPES, orders=orders, columns={"orders:lot": "batches"})
    assert product_names(problem) == ["Rye #1", "Rye #2", "Bun"]
    assert "lot" not in read.notes


def test_a_sheet_that_is_taken_for_orders_without_that_name_is_pointed_out(read):
    book = workbook(Times=RECIPES, Dates="product,due\nRye,20")
    assert product_names(read(book)) == ["Rye"]
    assert 'sheet "Dates": was read as orders' in read.notes
    assert read(book, sheet="Times") == read(RECIPES)


def test_recipes_with_the_stages_down_the_side_take_orders_too(read):
    problem = read(workbook(Data="Machine,Rye,Bun\nX,1,2\nY,3,4", Orders="product,batches\nBun,1"))
    assert (product_names(problem), modes(problem)) == (["Bun"], [[2, 4]])


@pytest.mark.parametrize(("recipe", "ordered"), [("007", "7"), ("7", "007")])
def test_a_code_is_found_with_or_without_its_leading_zeros(read, recipe, ordered):
    assert product_names(read(f"product,Mix\n{recipe},1\n8,2\n", orders=f"product\n{ordered}\n")) == [recipe]


@pytest.mark.parametrize("other", ["Read me", "Sheet2"])
@pytest.mark.parametrize(
    ("role", "table"),
    [
        ("orders", ORDERS),
        ("shifts", "stage,shift\nMix,Mon-Fri 6-22"),
        ("changeovers", ",Rye,Tin\nRye,,5\nTin,9,"),
    ],
)
def test_a_table_is_found_in_a_workbook_that_has_remarks_too(read, role, table, other):
    clock = {"start": datetime(2027, 1, 4), "time_unit": "min"}
    clean = read(RECIPES, **{role: table}, **clock)
    assert read(RECIPES, **{role: workbook(**{other: "Ask Ann", "Sheet1": table})}, **clock) == clean
    assert (f'sheet "{other}": was left out' in read.notes) == (other == "Sheet2")


def test_a_second_sheet_of_orders_is_not_passed_over_in_silence(read):
    read(RECIPES, orders=workbook(Orders=ORDERS, Rush=ORDERS))
    assert 'sheet "Rush": was left out' in read.notes
    assert "call the right one Orders" in read.refusal(RECIPES, orders=workbook(A=ORDERS, B=ORDERS))


def test_orders_without_any_recipes_are_refused_for_that(read):
    book = workbook(Products="product,Mix,Pack", Orders=ORDERS)
    assert 'sheet "Products": has no products below its header' in read.refusal(book)


def test_a_single_order_that_displaces_a_whole_plan_is_pointed_out(read):
    read("product,Mix,due\nRye,1,40\nBun,3,\nTin,5,\n", orders="product,due\nTin,9\n")
    assert 'only what it lists is made, and so not "Rye", "Bun";' in read.notes


def test_a_priority_without_a_due_time_is_pointed_out(read):
    read(RECIPES, orders="order,product,due,priority\nK1,Tin,,9\nK2,Bun,50,2\n")
    assert read.notes.endswith('no effect without a due_time: "K1 Tin"')


def test_a_date_without_separators_is_not_taken_for_a_time(read):
    assert "write it as 2027-01-05" in read.refusal(RECIPES, orders="product,due\nRye,20270105\nBun,\n")
    assert read(RECIPES, orders="product,due (s)\nRye,20270105\n").products[0].due_time == 20270105


def test_a_dash_for_the_batches_may_mean_none(read):
    assert product_names(read(RECIPES, orders="product,batches\nTin,-\n")) == ["Tin"]
    assert "for none, write 0" in read.notes
