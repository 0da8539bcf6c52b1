import numpy as np
import pytest
from pytest import approx

from housecarlo import InputError
from housecarlo.core.contract import Table
from housecarlo.experiments.data.formats.delimited import read_delimited
from housecarlo.experiments.data.layout import read_raw_table, table_in
from housecarlo.experiments.data.model_tables import find_tables, read_table

PLAIN = "month,price\n1,1234.5\n2,\n3,-0.25\n"


def parse_raw_table(text, name):
    return table_in(read_delimited(text.split("\n"), name))


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " ;  "),
        PLAIN.replace(",", ";").replace(".", ","),
        "sep=;\n" + PLAIN.replace(",", ";"),
        'month,price\n1,"1234,5"\n2,NA\n3,"-0,25"',
        'month,price\n1,"1,234.5"\n2,#N/A\n3,\u22120.25',
        "month;price\n1;1.234,5\n2;;\n3;-2,5E-1\n",
        "# a comment, with; marks\nPrices in 2020, in euros,\n\n" + PLAIN + ",\n\n",
        ",Month,Price,\n,1,1234.5,\n,,,\n,2,,\n,3,-.25,\n",
        "month,price\n,euros\n1,1234.5\n2,\n3,-0.25",
        "month  price\n1  1234.5\n2  NaN\n3  -0.25\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_table_reads_the_same_however_it_was_saved(here, text, encoding):
    (here / "t.csv").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    values = read_raw_table(here / "t.csv").numbers(["month", "price"])
    assert values == approx(np.array([[1, 1234.5], [2, np.nan], [3, -0.25]]), nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\n1;1,234\n2;5,678", "line 2: '1,234' could have a decimal mark or a thousands separator"),
        ("a;b\n1;1.234", "could have a decimal mark"),
        ("a,b\n1,2,5\n2,3,5", "line 2: more cells than the header"),
        ("a,b\n1,2\n3", "line 3: 1 cells"),
        ("a;b\n1;2.5\n2;3,5", "line 3: '3,5' is not a number"),
        ("a,b\n1,2\n3,five", "line 3: 'five' is not a number"),
        ("a,b,b\n1,2,3", "more than one column"),
        ("a,b\n1,2\n#DIV/0!,3", "'#DIV/0!' is not a number"),
        ("n,a,b\nx,1,2\nTotal,1,2", "line 3: a row of totals"),
        ("a,b\n", "no rows of numbers"),
    ],
)
def test_an_ambiguous_or_broken_table_names_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_raw_table(text, "t.csv").numbers(["a", "b"])


def test_a_first_row_with_nothing_known_is_not_taken_for_the_header():
    values = parse_raw_table("date,price\n2020Q1,NA\n2020Q2,2", "t.csv").numbers(["price"])
    assert values[:, 0] == approx([np.nan, 2], nan_ok=True)


def test_a_stated_decimal_mark_settles_it():
    assert parse_raw_table("a;b\n1;1,234", "t.csv").numbers(["b"], ",").item() == 1.234


def test_a_misspelt_column_or_file_is_not_passed_over(tmp_path):
    table = Table("", ("flat", "balance", "rate"))
    (tmp_path / "loan.csv").write_text("rate,sum,flat\n0.05,100,7\n")
    with pytest.raises(InputError, match="no column named balance"):
        read_table(tmp_path / "loan.csv", table)
    with pytest.raises(InputError, match=r"Did you mean loans\.csv"):
        find_tables(tmp_path, {"loans": table})
    (tmp_path / "loans.csv").write_text("rate,Balance,flat\n0.05,100,7\n")
    assert read_table(find_tables(tmp_path, {"loans": table})["loans"], table).tolist() == [[7, 100, 0.05]]


@pytest.mark.parametrize(
    ("first", "date"), [("#DIV/0!", "start"), ("about 100", "1990-Q1"), ("\uff11\uff10\uff10", "1990-Q1")]
)
def test_a_first_row_that_cannot_be_read_is_not_taken_for_units(first, date):
    text = f"date,price\n{date},{first}\n1990-Q2,101\n1990-Q3,102\n"
    with pytest.raises(InputError, match=r"line 2: .* is not a number"):
        parse_raw_table(text, "p.csv").numbers(["price"])
    units = text.replace(f"{date},{first}", ",2015=100")
    assert parse_raw_table(units, "p.csv").numbers(["price"]).tolist() == [[101], [102]]
