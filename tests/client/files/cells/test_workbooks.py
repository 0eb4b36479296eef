import io
import re
import zipfile
from datetime import datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.client.sheets import LONG, WIDE, archive, as_bytes, cells, kitchen, modes, patched, workbook


def test_numbers_stored_as_text_and_a_title_above_the_header(read):
    rows = [[None, *(None if cell is None else f" {cell} " for cell in row)] for row in cells(LONG)]
    book = workbook(Plan=[["Week 3"], [], *rows])
    book.active.merge_cells("A1:G1")
    assert read(book) == kitchen()


def test_names_that_are_numbers_have_no_decimals(read):
    problem = read(workbook(Plan=[["product", 1, 2], [1001, 5, 6]]))
    assert (problem.products[0].name, [stage.name for stage in problem.stages]) == ("1001", ["1", "2"])


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm", "hh:mm:ss"])
@pytest.mark.parametrize("mac", [False, True])
def test_h_mm_cells_are_lengths_of_time_even_over_a_day(read, number_format, mac):
    book = workbook(Plan=LONG)
    if mac:
        book.epoch = CALENDAR_MAC_1904
    for row in book.active["C2:F7"]:
        for cell in row:
            if cell.value is not None:
                cell.value, cell.number_format = cell.value / 1440, number_format
    assert read(book) == kitchen(time_unit="min")
    assert read(book, time_unit="h").products[1].operations[1].duration.mode == 25


def test_date_cells_count_from_the_start(read):
    book = workbook(Plan=[["product", "Mix", "due"], ["A", 1, datetime(2027, 1, 5, 7, 30)]])
    assert read(book, start=datetime(2027, 1, 4, 6), time_unit="min").products[0].due_time == 1530


def test_a_duration_that_excel_made_a_date_is_refused(read):
    book = workbook(Plan=LONG)
    book.active["E2"] = datetime(2027, 5, 12)
    assert 'column E ("high"): "2027-05-12" is a date, not a length of time' in read.refusal(book)


def with_formula(cell, saved):
    book = workbook(Plan=LONG)
    book.active[cell] = "=A99"
    with zipfile.ZipFile(io.BytesIO(as_bytes(book))) as source:
        xml = source.read("xl/worksheets/sheet1.xml").decode()
    return patched(book, re.search(f'<c r="{cell}".*?</c>', xml)[0], f'<c r="{cell}"{saved}</c>')


def calculated(content):
    return patched(content, 'fullCalcOnLoad="1"', "", member="xl/workbook.xml")


@pytest.mark.parametrize(
    ("cell", "saved"),
    [("D3", "><f>6*10</f><v>60</v>"), ("F3", "><f>1-1</f><v>0</v>"), ("F4", ' t="str"><f>""</f><v></v>')],
)
def test_a_formula_gives_its_saved_value(read, cell, saved):
    assert read(calculated(with_formula(cell, saved))) == kitchen()


@pytest.mark.parametrize("saved", ["><f>5*6</f><v></v>", "><f>5*6</f>", "><f>5*6</f><v>0</v>"])
def test_a_formula_that_was_never_calculated_is_neither_unset_nor_zero(read, saved):
    message = read.refusal(with_formula("F2", saved))
    assert 'sheet "Plan", row 2, column F ("max_storage_time"): is a formula with no saved value' in message


def test_a_zero_is_trusted_where_other_formulas_have_results(read):
    book = patched(with_formula("F3", "><f>1-1</f><v>0</v>"), "<v>60</v>", "<f>6*10</f><v>60</v>")
    assert read(book) == kitchen()


def test_an_error_cell_matters_only_where_it_is_needed(read):
    book = workbook(Plan=LONG)
    book.active["G1"], book.active["G2"] = "Colour", "#N/A"
    assert read(book) == kitchen()
    book.active["F2"] = "#DIV/0!"
    assert 'row 2, column F ("max_storage_time"): holds the error #DIV/0!' in read.refusal(book)


def test_merged_cells_all_have_the_value(read):
    book = workbook(Plan=LONG)
    for area in ("A2:A4", "A5:A7", "C7:E7"):
        book.active.merge_cells(area)
    assert read(book) == kitchen()


def test_hidden_rows_and_columns_are_read_and_announced(read):
    book = workbook(Plan=WIDE)
    book.active.row_dimensions[3].hidden = True
    book.active.column_dimensions.group("E", "F", hidden=True)
    assert read(book) == kitchen()
    assert "hidden rows were read like the others: 3" in read.notes
    assert "hidden columns were read like the others: E, F" in read.notes


def test_an_encoding_for_a_workbook_is_not_ignored(read):
    assert "--encoding is for text files" in read.refusal(workbook(Plan=LONG), encoding="cp1250")


def test_other_sheets_are_announced(read):
    book = workbook(Cover=[["Our plan"]], Old="product,Mix\nA,1", Plan=LONG, Blank=[])
    book["Old"].sheet_state = "hidden"
    assert read(book) == kitchen()
    assert read.notes.splitlines() == [
        'plan, sheet "Cover": is not understood and was left out',
        'plan, sheet "Old": is hidden, and was left out',
    ]


def test_one_of_several_sheets_of_products_must_be_picked(read):
    book = workbook(Monday="product,Mix\nA,1", Tuesday=LONG)
    assert 'several sheets of products ("Monday", "Tuesday"); pick one with --sheet' in read.refusal(book)
    assert read(book, sheet="tuesday") == kitchen()
    assert 'has no sheet "Sunday"' in read.refusal(book, sheet="Sunday")


@pytest.mark.parametrize("declared", ["A1:XFD1048576", "A1"])
def test_the_declared_range_is_not_trusted(read, declared):
    book = patched(workbook(Plan=LONG), 'ref="A1:F7"', f'ref="{declared}"')
    formatted = "".join(f'<row r="{row}"><c r="XFD{row}" s="0"/></row>' for row in range(900_000, 1_000_000))
    assert read(patched(book, "</sheetData>", formatted + "</sheetData>")) == kitchen()


def test_a_workbook_that_unpacks_past_the_limit_is_refused(read):
    bomb = archive({"[Content_Types].xml": "", "xl/sharedStrings.xml": b" " * (129 * 2**20)})
    assert "the limit is 128 MiB when unpacked" in read.refusal(bomb)


def test_too_many_texts_or_cells_are_refused_before_they_are_parsed(read):
    texts = archive({"[Content_Types].xml": "", "xl/sharedStrings.xml": b" " * (17 * 2**20)})
    assert "over 16 MiB of texts" in read.refusal(texts)
    row = '<row r="9">' + "<c><v>1</v></c>" * 3_000_000 + "</row></sheetData>"
    assert "too many cells" in read.refusal(patched(workbook(Plan=LONG), "</sheetData>", row))


def test_a_sheet_with_too_many_rows_is_refused(read):
    rows = "".join(f'<row r="{row}"><c r="A{row}"><v>1</v></c></row>' for row in range(8, 60_000))
    book = patched(workbook(Plan=LONG), "</sheetData>", rows + "</sheetData>")
    assert "too many rows: the limit is 50,000" in read.refusal(book)


def test_a_sheet_that_declares_entities_is_refused(read):
    declaring = patched(workbook(Plan=LONG), "<worksheet ", '<!DOCTYPE w [<!ENTITY a "b">]><worksheet ')
    assert "DTDForbidden" in read.refusal(declaring)


def test_a_name_in_several_fonts_is_one_name(read):
    runs = "<is><r><t>So</t></r><r><rPr><b/></rPr><t>up</t></r></is>"
    assert read(patched(workbook(Plan=WIDE), "<is><t>Soup</t></is>", runs)) == kitchen()


def test_a_damaged_workbook_is_named_as_such(read):
    book = as_bytes(workbook(Plan=LONG))
    for damaged in (book[: len(book) // 2], patched(book, "</sheetData>", "")):
        assert "is not a readable xlsx workbook" in read.refusal(damaged)


@pytest.mark.parametrize("number", [18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 55, 56, 75, 76, 78, 79, 80])
def test_every_built_in_format_of_times_gives_a_length_of_time(read, number):
    book = workbook(Plan=[["product", "Mix", "Fill"], ["A", 0.0625, 1.25]])
    for cell in book.active[2][1:]:
        cell.number_format = "0.00"
    assert modes(read(patched(book, 'numFmtId="2"', f'numFmtId="{number}"', "xl/styles.xml"))) == [[90, 1800]]


@pytest.mark.parametrize("number", [14, 22, 27, 30, 31, 34, 36, 50, 54, 57, 58, 71, 74, 77, 81])
def test_every_built_in_format_of_dates_gives_a_date(read, number):
    book = workbook(Plan=[["product", "Mix", "due"], ["A", 1, 46392.25]])
    book.active["C2"].number_format = "0.00"
    content = patched(book, 'numFmtId="2"', f'numFmtId="{number}"', "xl/styles.xml")
    assert read(content, start=datetime(2027, 1, 4, 6), time_unit="h").products[0].due_time == 24


def test_a_long_sheet_keeps_every_row_and_its_merged_and_hidden_cells(read):
    rows = [[f"P{k}", k + 0.5, 3] for k in range(600)]
    book = workbook(Plan=[["product", "Mix", "Pack"], *rows])
    book["Plan"].merge_cells("C600:C601")
    book["Plan"].column_dimensions["B"].hidden = True
    assert modes(read(book)) == [row[1:] for row in rows]
    assert "hidden columns were read like the others: B" in read.notes
