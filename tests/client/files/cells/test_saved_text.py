"""Delimited files as people, Windows and spreadsheets save them."""

import re
import unicodedata
from datetime import datetime

import pytest

from tests.client.sheets import LONG, WIDE, kitchen

FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: text.replace("12.5", '"12,5"'),
    "sep line": lambda text: "sep=|\n" + text.replace(",", "|"),
    "stray spaces": lambda text: text.replace(",", " ,\u00a0"),
    "title": lambda text: "Plan; week 3\nProduct,all\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n,,,\n\n"),
    "empty first column": lambda text: re.sub("(?m)^(?=.)", ",", text),
    "repeated header": lambda text: text + text.splitlines()[0],
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "thousands": lambda text: (
        text.replace("1400", '"1,400"').replace("1500", "1 500").replace("1600", "1'600")
    ),
    "thousands with points": lambda text: text.replace(",", ";").replace(".", ",").replace("1500", "1.500"),
    "full-width digits": lambda text: text.replace("60", "６０"),
    "numbers kept as text": lambda text: text.replace(",50", ",'50"),
}


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
@pytest.mark.parametrize("form", FORMS)
def test_it_gives_the_same_problem_as_the_clean_file(read, text, form):
    assert read(FORMS[form](text)) == kitchen()
    assert not read.notes


def test_letter_case_does_not_make_another_product_or_stage(read):
    assert read(LONG.replace("Soup,Pack", "SOUP,PACK")) == kitchen()


@pytest.mark.parametrize(
    ("names", "encoding", "assumed"),
    [
        (["Pâté", "Soup"], "cp1252", "windows-1252"),
        (["Crème fraîche"], "cp1252", "windows-1252"),
        (["Süßrahm", "Käse", "Größe"], "cp1252", "windows-1252"),
        (["Açúcar", "Requeijão", "Maçã"], "cp1252", "windows-1252"),
        (["Chef’s “best” – 5°C", "Smør"], "cp1252", "windows-1252"),
        (["酸奶"], "gbk", "gb18030"),
        (["原味酸奶", "草莓酸奶", "鲜牛奶", "奶油 A"], "gbk", "gb18030"),
        (["原味優格", "草莓優格", "鮮奶油"], "cp950", "cp950"),
        (["ヨーグルト", "牛乳", "生クリーム"], "cp932", "cp932"),
        (["플레인 요구르트", "딸기 우유", "생크림"], "cp949", "cp949"),
        (["Йогурт клубничный", "Кефир", "Сметана", "Молоко топлёное"], "cp1251", "cp1251"),
        (["Кефир", "Milk"], "cp1251", "cp1251"),
        (["Masło", "Mleko zsiadłe", "Maślanka", "Twaróg półtłusty"], "cp1250", "cp1250"),
    ],
)
def test_a_code_page_is_recognised_and_announced(read, names, encoding, assumed):
    text = "product,Mix\n" + "".join(f"{name},1\n" for name in names)
    assert [product.name for product in read(text.encode(encoding)).products] == names
    assert f"{assumed} was assumed" in read.notes


def test_a_given_encoding_wins(read):
    content = "product,Mix\nČaj,1\n".encode("cp1250")
    assert read(content, encoding="cp1250").products[0].name == "Čaj"
    assert not read.notes
    assert "line 2 is not utf-8 text" in read.refusal(content, encoding="utf-8")
    assert "not a known text encoding" in read.refusal(content, encoding="klingon")


def test_a_byte_order_mark_outranks_the_encoding_that_another_file_needs(read):
    stages = "stage,max_storage_time\nMíchání,5\n".encode("utf-8-sig")
    problem = read("product,Míchání\nČaj,1\n".encode("cp1250"), stages=stages, encoding="cp1250")
    assert (problem.products[0].name, problem.stages[0].max_storage_time) == ("Čaj", 5)


def test_a_stray_byte_does_not_turn_utf_8_into_another_code_page(read):
    assert "line 8 is not utf-8 text" in read.refusal(LONG.encode() + b"caf\xe9")


def first_time(problem):
    return problem.products[0].operations[0].duration.mode


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("product,Mix\nA,1.234\n", {}, 1.234),
        ("product;Mix\nA;1,234\n", {}, 1.234),
        ("product;Mix\nA;1.234\nB;2,5\n", {}, 1234),
        ("product;Mix\nA;1.234\nB;2.5\n", {}, 1.234),
        ("product\tMix\nA\t1,234\nB\t0,125\n", {}, 1.234),
        ("product;Mix\nA;1.234,5\n", {}, 1234.5),
        ("product;Mix\nA;1.234\n", {"decimal": ","}, 1234),
        ('product,Mix\nA,"1,234"\n', {"decimal": "."}, 1234),
    ],
)
def test_the_other_numbers_or_an_option_tell_what_a_mark_means(read, text, options, expected):
    assert first_time(read(text, **options)) == expected


@pytest.mark.parametrize(
    "text",
    ["product;Mix\n2.5;1.234\n", 'product,Mix\nA,"1,234"\n', "product;Mix\nA;1,234\nB;1,5\nC;1.5\n"],
)
def test_a_mark_that_may_be_either_is_refused(read, text):
    assert re.search(r'row 2, column B \("Mix"\): "1.234" is ambiguous: give --decimal', read.refusal(text))


def test_an_unquoted_decimal_comma_does_not_shift_the_row_unseen(read):
    assert "row 2, column D: the row has more cells" in read.refusal("product,Mix,Fill\nA,17,5,20\n")


def test_an_open_quote_does_not_swallow_the_rows_below(read):
    assert "row 2, column C: a quote is never closed" in read.refusal('product,Mix,note\nA,1,"big\nB,2,\n')


@pytest.mark.parametrize(
    ("text", "options", "time", "unit"),
    [
        ("product,Mix\nA,1:30\n", {}, 90, "min"),
        ("product,Mix\nA,25:30:00\nB,2\n", {"time_unit": "h"}, 25.5, "h"),
        ("product,Mix (min),Fill (min)\nA,0.1 h,2\n", {}, 6, "min"),
        ("product,Mix [hours]\nA,1.5\n", {}, 1.5, "h"),
        ("product,Mix,Fill\n,(h),(h)\nA,1.5,2\n", {}, 1.5, "h"),
        ("product,Mix (h),Fill (min)\nA,1.5,30\n", {"time_unit": "min"}, 90, "min"),
    ],
)
def test_times_with_a_unit_are_put_in_the_problem_s_unit(read, text, options, time, unit):
    problem = read(text, **options)
    assert (first_time(problem), problem.time_unit) == (time, unit)


def test_plain_numbers_beside_h_mm_need_a_time_unit(read):
    assert 'row 3, column B ("Mix"): has no unit' in read.refusal("product,Mix\nA,1:30\nB,2\n")


def test_plain_numbers_that_take_another_column_s_unit_are_pointed_out(read):
    text = "product,Mix,due (h)\nA,30,8\n"
    assert read(text).time_unit == "h"
    assert 'row 2, column B ("Mix"): has no unit, so plain numbers were taken as h' in read.notes
    assert (read(text, time_unit="min").products[0].due_time, read.notes) == (480, "")


MONDAY = {"start": datetime(2027, 1, 4, 6), "time_unit": "h"}


@pytest.mark.parametrize(
    "date",
    [
        "2027-01-14 18:30",
        "2027/1/14 18:30",
        "14.01.2027 18:30",
        "14/1/27 18:30",
        "1/14/2027 6:30 PM",
        "14 Jan 2027 18:30",
    ],
)
def test_dates_count_from_the_start(read, date):
    product = read(f"product,Mix,release,due\nA,1,{date},{date}\n", **MONDAY).products[0]
    assert (product.release_time, product.due_time) == (252.5, 252.5)


def test_another_date_tells_which_number_is_the_month(read):
    problem = read("product,Mix,due\nA,1,5/1/2027 06:00\nB,1,14/1/2027 06:00\n", **MONDAY)
    assert problem.products[0].due_time == 24


def test_large_times_are_not_taken_for_dates_without_a_sign_of_it(read):
    for text, options in (
        ("product,Mix,due\nA,1,46392\n", {}),
        ("product,Mix,due (h)\nA,1,46392\n", MONDAY),
        ("product,Mix,due\nA,1,46392\nB,1,900\n", MONDAY),
    ):
        assert read(text, **options).products[0].due_time == 46392
    assert "may be the date" in read.refusal("product,Mix,Due date\nA,1,46392\n")


def test_a_release_before_the_start_is_at_the_start_and_a_due_date_is_overdue(read):
    product = read("product,Mix,release,due\nA,1,2027-01-01,2027-01-02\n", **MONDAY).products[0]
    assert (product.release_time, product.HasField("due_time"), product.due_time) == (0, True, -54)
    assert "before --start" in read.notes
    assert "due at 00:00" in read.notes


@pytest.mark.parametrize(
    ("due", "options", "message"),
    [
        ("2027-01-05 06:00", {}, "--start"),
        ("2/3/2027", MONDAY, "either number may be the month"),
        ("2027-02-30", MONDAY, "not a date on the calendar"),
        ("46392.25", MONDAY, "may be the date 2027-01-05 without its format"),
        ("14:00", MONDAY, "may be a time of day"),
        ("2027-01-05T06:00Z", MONDAY, "has a time zone"),
        ("2027-01-05 06:00", {"start": MONDAY["start"]}, "give --time-unit"),
    ],
)
def test_a_date_that_cannot_be_placed_is_refused(read, due, options, message):
    assert message in read.refusal(f"product,Mix,due\nA,1,{due}\n", **options)


def test_a_point_that_may_mark_thousands_between_semicolons_is_pointed_out(read):
    text = "product;Mix;due\nA;10.5;2.400\n"
    assert read(text).products[0].due_time == 2.4
    assert "give --decimal ," in read.notes
    assert read(text, decimal=",").products[0].due_time == 2400
