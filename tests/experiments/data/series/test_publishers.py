"""Tables in the layouts of statistical offices. The figures are made up."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import cli, write

import housecarlo
from housecarlo import InputError

N = 48
RNG = np.random.default_rng(7)
A, B, C = (np.round(100 * np.exp(np.cumsum(RNG.normal(0.01, 0.02, N))), 2) for _ in range(3))
QUARTERS = pd.period_range("2000Q1", periods=N, freq="Q")
MONTHS = pd.period_range("2000-01", periods=N, freq="M")
BY_QUARTER, BY_MONTH = ("2000-Q1", "2011-Q4", "quarterly"), ("2000-01", "2003-12", "monthly")


def table(*lines, name="t.csv"):
    return write(name, "\n".join(line for own in lines for line in ([own] if isinstance(own, str) else own)) + "\n")


def rows(form, periods=QUARTERS):
    """A line for each period, from a format with the fields p (the period), y, q, m, a, b and c."""
    return [
        form.format(p=p, y=p.year, q=p.quarter, m=p.month, a=a, b=b, c=c)
        for p, a, b, c in zip(periods, A, B, C, strict=True)
    ]


def across(values, separator=","):
    return separator.join(map(str, values))


def assert_read(found, prices=A, span=BY_QUARTER):
    assert found.prices.tolist() == list(prices)
    assert (found.first_date, found.last_date, found.frequency) == span


ROMAN = ["", "I", "II", "III", "IV"]
SPANISH = "- enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
GERMAN = "- Jan Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez"


@pytest.mark.parametrize(
    "label",
    [
        *(lambda p, form=form: form.format(y=p.year, q=p.quarter, yy=f"{p.year % 100:02}") for form in [
            "{y}Q{q}", "{y}:Q{q}", "{y}K{q}", "{y}T{q}", "T{q}-{y}", "{y}KW0{q}", "{y} {q}e kwartaal", "{q}Q{y}",
            "{q}. Quartal {y}", "{q}.º Trimestre de {y}", "Quarter {q} {y}", "{y}:{q}", "{y}.{q}", "{y}{q}", "{q}Q{yy}",
            "Q{q} {yy}", "{y} Q{q} [p]", "{y}Q{q}*", "{y}-Q{q}\u00b9", "{q}/{y}",
        ]),
        lambda p: f"{p.year}. {ROMAN[p.quarter]}. negyedév",
        lambda p: f"{ROMAN[p.quarter]} kw. {p.year}",
        lambda p: f"{p.start_time:%b}-{p.end_time:%b %Y}",
        lambda p: f"{p.end_time:%d.%m.%Y}",
        lambda p: f"{p.end_time:%Y%m%d}",
        lambda p: f"{p.start_time:%d%b%Y}".lower(),
        lambda p: f"{p.year + p.quarter / 4 - 0.125}",
        lambda p: f"{p.start_time:%Y-%m-%d}T00:00:00+01:00",
        lambda p: f"{p.start_time - pd.Timedelta(hours=1):%Y-%m-%dT%H:%M:%S}Z",
    ],
)  # fmt: skip
@pytest.mark.parametrize("header", ["TID;INDHOLD", ";x", None])
def test_quarters_in_any_spelling_run_forwards(here, label, header):
    lines = [f"{label(p)};{str(a).replace('.', ',')}" for p, a in zip(QUARTERS, A, strict=True)]
    assert_read(housecarlo.cycles(table([header] if header else [], lines[::-1])))


@pytest.mark.parametrize(
    "label",
    [
        lambda p: p.strftime("%Y%b"),
        lambda p: p.strftime("%Y %b").upper(),
        lambda p: p.strftime("%YMM%m"),
        lambda p: p.strftime("%Y%m"),
        lambda p: p.strftime("%m.%Y"),
        lambda p: f"{p.year}m{p.month}",
        lambda p: f"{p.year}.{p.month}",
        lambda p: f"{p.year + p.month / 100:g}",
        lambda p: f"{p.year + (p.month - 0.5) / 12}",
        lambda p: f"{p.year + (p.month - 1) / 12:.2f}",
        lambda p: f"{SPANISH.split()[p.month]} de {p.year}",
        lambda p: f"{GERMAN.split()[p.month]} {p.year % 100:02}",
        lambda p: f"{p.end_time:%B %d, %Y}",
        lambda p: f"{p.end_time:%d-%b-%y}",
        lambda p: f"{p.end_time:%Y.%m.%d.}",
        lambda p: f"{p.end_time:%d%m%Y}",
        lambda p: f"{p.start_time.timestamp() * 1000:.0f}",
        lambda p: f"{(p.start_time - pd.Timestamp(1899, 12, 30)).days}",
    ],
)
@pytest.mark.parametrize("header", ["Datum\tx", "\tx"])
def test_months_in_any_spelling_run_forwards(here, label, header):
    lines = [f"{label(p)}\t{a}" for p, a in zip(MONTHS, A, strict=True)]
    assert_read(housecarlo.cycles(table(header, lines[::-1])), span=BY_MONTH)


def test_fiscal_years_are_not_months(here):
    found = housecarlo.cycles(table("year,price", [f"{1970 + i}-{(71 + i) % 100:02},{a}" for i, a in enumerate(A)]))
    assert_read(found, span=("1970", "2017", "annual"))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("year", ["{0}", "{0}/{1}"])
def test_a_year_from_april_to_march_stays_in_order(here, year, order):
    labels = [f"{year.format(p.year, p.year + 1)},{(p + 3).strftime('%b')}" for p in MONTHS]
    found = housecarlo.cycles(table("year,month,x", [f"{own},{a}" for own, a in zip(labels, A, strict=True)][::order]))
    assert_read(found, span=("2000-04", "2004-03", "monthly"))


def merged(form, first):
    """Lines in which the year is written only beside the first quarter."""
    return [own if p.quarter == 1 else line for p, own, line in zip(QUARTERS, rows(first), rows(form), strict=True)]


def transposed(lines):
    return [",".join(cells) for cells in zip(*(line.split(",") for line in lines), strict=True)]


STACKED = [*rows("AA,{y},{q},{a}"), *rows("BB,{y},{q},{b}")]
LAYOUTS = {
    "year and quarter": (["state,yr,qtr,index", STACKED], {"where": {"state": "AA"}}),
    "no header": ([STACKED], {"where": {1: "AA"}}),
    "other names": (["state,when,within,index", STACKED], {"where": {"state": "aa"}, "date": "when,within"}),
    "codes for regions": (["fips,date,hpi", rows("6,{p},{a}"), rows("48,{p},{b}")], {"where": {"fips": 6}}),
    "years only once": (["Date,,north,south", merged(",Q{q},{a},{b}", ",{y} Q{q},{a},{b}")], {"column": "north"}),
    "merged years": (["Jahr,Quartal,Wert", merged(",Q{q},{a}", "{y},Q{q},{a}")], {}),
    "two-digit years": (["yr,qtr,x", [line[2:] for line in rows("{y},{q},{a}")]], {}),
    "rows of codes": (
        ["sasdate,GDP,HPI", "factors,0,1", "transform,5,5", rows("{m}/1/{y},{b},{a}")],
        {"column": "HPI"},
    ),
    "rows of metadata": (
        ["Title,House prices", "CDID,X1", "Base,2015", "Release date,15-01-2025", "Notes,", rows("{y} Q{q},{a}")],
        {"column": "X1"},
    ),
    "notes and totals": (["2024-01-31", "date,x", rows("{p},{a}"), "Total,5000", "Source: an office,", "1) Note"], {}),
    "flags": (["date,x", rows("{p},{a} p")[:3], rows("{p},{a}(e)")[3:], "2012Q1,: c"], {}),
    "text beside": (["date,all,older", rows("{p},{a},{b}")[:40], rows("{p},{a},discontinued")[40:]], {"column": "all"}),
    "ragged lines": (["date,all,older", rows("{p},{a},{b}")[:40], rows("{p},{a}")[40:]], {"column": "all"}),
    "two columns of dates": (["DATE,TIME PERIOD,year,x", rows("{y}-{m}-28,{p},{y},{a}")], {}),
    "row numbers": ([",date,x", [f"{row},{line}" for row, line in enumerate(rows("{p},{a}"))]], {}),
    "numbered header": ([",0", rows("{p},{a}")], {}),
    "groups above names": (
        [",All,,New,", ",Index,Price,Index,Price", rows("{p},{b},{c},{a},{c}")],
        {"column": "New Index"},
    ),
    "SDMX": (
        [
            "REF_AREA:Area,TIME_PERIOD:Time,OBS_VALUE:Value,DECIMALS",
            rows("AT: Austria,{p},{a},2"),
            rows("BE: B,{p},{b},2"),
        ],
        {"where": {"REF_AREA": "Austria"}},
    ),
    "merged labels": (
        ["geo,date,x", rows("BB,{p},{b}")[:1], rows(",{p},{b}")[1:], rows("AA,{p},{a}")[:1], rows(",{p},{a}")[1:]],
        {"where": {"geo": "AA"}},
    ),
    "years and quarters": (
        ["date,x", [f"{2000 + year},{C[year]}" for year in range(12)], rows("{y} Q{q},{a}")],
        {"frequency": "quarterly"},
    ),
    "a year to a row": (
        ["Year,Q1,Q2,Q3,Q4,Annual", [f"{2000 + y},{across(A[4 * y : 4 * y + 4])},1" for y in range(12)]],
        {},
    ),
    "sections": (["date,x", "BB", rows("{p},{b}"), "AA", rows("{p},{a}")], {"where": {"section": "AA"}}),
    "two spellings of a label": (
        ["geo,date,x", rows("aa.,{p},{a}")[:1], rows("AA,{p},{a}")[1:], rows("BB,{p},{b}")],
        {"where": {"geo": "AA"}},
    ),
    "labels that differ in case": (["id,date,x", rows("m,{p},{a}"), rows("M,{p},{b}")], {"where": {"id": "m"}}),
    "figures in a footer": (["date,x", rows("{p},{a}"), "Change on the year", ",5.2"], {}),
    "quarters in a monthly table": (
        ["date,x", [f"{2000 + m // 12}-{m % 12 + 1:02},{A[m // 3] if m % 3 == 2 else '_'}" for m in range(3 * N)]],
        {},
    ),
    "a part without the gap": (["date,x", "1990Q1,5", rows("{p},{a}"), "2013Q1,7"], {"since": "2000", "until": "2011"}),
    "a year to a column": (
        [transposed(["Quarter,Q1,Q2,Q3,Q4", *(f"{2000 + y},{across(A[4 * y : 4 * y + 4])}" for y in range(12))])],
        {},
    ),
    "across, in sections": (
        [
            f",{across(QUARTERS)}",
            "BB",
            f"All,{across(B)}",
            f"New,{across(C)}",
            "AA",
            f"All,{across(A)}",
            f"New,{across(C)}",
        ],
        {"where": {"section": "AA", 1: "All"}},
    ),
    "across, in steps": (
        [f",,{across(QUARTERS)}", "Index", f",AA,{across(A)}", "Change", f",AA,{across(B)}"],
        {"where": {"section": "Index"}},
    ),
    "across, after a title": ([f"region,{across(f'Price index {p}' for p in QUARTERS)}", f"AA,{across(A)}"], {}),
    "across": (
        [f"id,geo,{across(QUARTERS[::-1])},", f"1,BB,{across(B)},", f"2,AA,{across(A[::-1])},", "Source: x"],
        {"where": {"geo": "AA"}},
    ),
    "across, by name": ([f"geo,{across(QUARTERS)}", f"BB,{across(B)}", f"AA,{across(A)}"], {"column": "AA"}),
    "across, in two rows": ([transposed([",,AA", *merged(",Q{q},{a}", "{y},Q{q},{a}")])], {}),
    "across, in blocks": (
        [f",Index{',' * (N - 1)},Growth", f",{across([*QUARTERS, *QUARTERS])}", f"AA,{across([*A, *B])}"],
        {"where": {"heading": "Index"}},
    ),
    "across, after a weight": ([",Weight", f"item,2012Q1,{across(QUARTERS)}", f"Rent,14.9,{across(A)}"], {}),
    "across, before a weight": ([f"item,{across(QUARTERS)},2005Q1", f"Rent,{across(A)},14.9"], {}),
    "a name with other accents": (["date,Gy\u00f5r,Pest", rows("{p},{a},{b}")], {"column": "Gy\u0151r"}),
    "a row for the whole year": (
        ["date,x", rows("{y}. {q}. negyedev,{a}"), "2011. I-IV. negyedev,100"],
        {"where": {"frequency": "quarterly"}},
    ),
    "Eurostat's TSV": (
        [
            "unit,geo\\TIME_PERIOD\t" + across(QUARTERS, " \t"),
            "I15,AA\t" + across(A, " p\t"),
            "I15,BB\t" + across(B, " \t"),
        ],
        {"where": {"geo": "AA"}},
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_series(here, layout):
    lines, options = LAYOUTS[layout]
    assert_read(housecarlo.cycles(table(*lines), **options))


def test_years_across_the_columns_are_not_a_row_of_data(here):
    lines = ["Data Source,An office", "", f"Country,{across(range(1960, 1960 + N))}", f"AA,{across(A)}"]
    assert_read(housecarlo.cycles(table(*lines)), span=("1960", "2007", "annual"))


def test_changes_over_the_year_do_not_hide_the_months_beside_them(here):
    lines = [f"{2000 + year},{across(A[12 * year : 12 * year + 12])},100,1.5" for year in range(4)]
    found = housecarlo.cycles(table(f"Year,{across(MONTHS[:12].strftime('%b'))},Avg,Dec-Dec", lines))
    assert_read(found, span=BY_MONTH)


def test_a_series_with_its_own_dates_beside_it_is_pointed_out(here):
    beside = [f"{1950 + row},{b}" if row < 30 else "," for row, b in enumerate(B)]
    table("Date,Index,Date,Cost", [f"{own},{other}" for own, other in zip(rows("{p},{a}"), beside, strict=True)])
    assert "give --date 3" in cli("cycles", "t.csv", "--date", 1, "--column", "Cost").out
    assert "give --date" not in cli("cycles", "t.csv", "--date", 1, "--column", "Index").out


def test_a_stacked_table_of_counted_steps_is_a_panel_too(here):
    steps = [f"{run},{step},{x}" for run, own in ((1, B), (2, A)) for step, x in list(enumerate(own))[::-1]]
    with pytest.raises(InputError, match="run: 1, 2"):
        housecarlo.cycles(table("run,step,price", steps))
    assert_read(housecarlo.cycles("t.csv", where={"run": 2}), span=("0", "47", None))


WEEKS = [f"{2000 + week // 20}W{week % 20 + 1:02},{a}" for week, a in enumerate(A)]
REFUSALS = {
    "state: AA, BB": (["state,yr,qtr,index", STACKED], {"frequency": "quarterly"}),
    "1: AA, BB": ([STACKED], {"column": 4, "frequency": "quarterly"}),
    "has no row with state=ZZ. Choose from: AA, BB": (["state,yr,qtr,index", STACKED], {"where": {"state": "ZZ"}}),
    "region: 1, 2, 3, 4": (["year,region,x", rows("{y},{q},{a}")], {}),
    "seems to hold several series": (["geo,x", rows("AA,{a}"), rows("BB,{b}")], {}),
    "dates across the columns, and 2 series": (LAYOUTS["across"][0], {}),
    "2000Q2 is a date, not a series": (LAYOUTS["across"][0], {"column": "2000Q2"}),
    "--column: gdp, cpi_index, real_hp": (["date,gdp,cpi_index,real_hp", rows("{p},{a},{b},{c}")], {}),
    "--column: gdp, cpi_index.": (["date,gdp,cpi_index", rows("{p},{a},{b}")], {}),
    "Choose from: All Index, New Index": (LAYOUTS["groups above names"][0], {"column": "Index"}),
    "--where frequency=quarterly": (LAYOUTS["years and quarters"][0], {}),
    "--date: sold, built": (["sold,built,x", [f"{p},{p - 40},{a}" for p, a in zip(QUARTERS, A, strict=True)]], {}),
    "line 2: '2000W01' is not a date": ([",x", WEEKS], {"frequency": "monthly"}),
    "line 1: '2000W01' is not a date": ([WEEKS], {}),
    "'Q1' is not a date": (["when,x", rows("Q{q},{a}")], {}),
    "time across the columns, but '2000W01'": ([transposed(["geo,AA", *WEEKS])], {}),
    "line 50: '2012Q5x' is not a date": (["date,x", rows("{p},{a}"), "2012Q5x,100"], {}),
    "line 2: 'about 100' is not a number": (["date,x", "1999Q4,about 100", rows("{p},{a}")], {}),
    "named 'Regions'. Choose from: North, South": (
        [",Regions,", "date,North,South", rows("{p},{a},{b}")],
        {"column": "Regions"},
    ),
    "line 2: these numbers have no date": (["date,x", ",100", rows("{p},{a}")], {}),
    "line 12: 'soon' is not a date": (["date,x", rows("{p},{a}")[:10], "soon,1", rows("{p},{a}")[10:]], {}),
    "every 12 months until 2000-01-01, and every 1 month from 2000-01-01": (
        ["date,x", [f"{year}-01-01,90" for year in range(1990, 2000)], rows("{p}-01,{a}", MONTHS)],
        {},
    ),
    "is out of order": (["date,x", merged("Q{q},{a}", "{y} Q{q},{a}")[:45][::-1]], {}),
    "is in the same month as": (["date,x", rows("{p},{a}", pd.period_range("2000-01-01", periods=N))], {}),
    "step looks like time, but '12'": (["step,x", [f"{step},{A[step]}" for step in range(N) if step != 11]], {}),
    "more cells than the header": (["date,x", [line.replace(".", ",") for line in rows("{p},{a}")]], {}),
    "line 12: 2 cells where": (
        ["date,x,y", rows("{p},{a},{b}")[:10], rows("{p},{b}")[10:11], rows("{p},{a},{b}")[11:]],
        {"column": "x"},
    ),
    "k' is not a number": (["date,x", rows("{p},{a}k")], {}),
    "could have a decimal mark": (
        [
            "date\tx",
            [f"{p}\t{(980 + i) / 1000 if i >= 20 else 980 + i:.{3 * (i >= 20)}f}" for i, p in enumerate(QUARTERS)],
        ],
        {},
    ),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_choice_or_a_doubt_stops_the_command(here, message):
    lines, options = REFUSALS[message]
    with pytest.raises(InputError) as refusal:
        housecarlo.cycles(table(*lines), **options)
    assert message in str(refusal.value)


def test_rows_can_be_declared_to_be_in_order(here):
    found = housecarlo.cycles(table(",x", WEEKS), date="none", frequency="monthly")
    assert_read(found, span=(None, None, "monthly"))


def test_a_label_that_changes_midway_is_pointed_out(here):
    found = housecarlo.cycles(table("geo,date,x", rows("AA,{p},{a}")[:24], rows("BB,{p},{a}")[24:]))
    assert any("geo changes from AA to BB in 2006-Q1" in note for note in found.notes)


def test_cycles_says_what_it_read(here):
    table("state,yr,qtr,index", STACKED)
    line = "Read t.csv, column index, where state=BB: 2000-Q1 to 2011-Q4, quarterly, dated by yr and qtr."
    assert cli("cycles", "t.csv", "--where", "state=BB").out.splitlines()[0] == line
    found = json.loads(cli("cycles", "t.csv", "--where=state=BB", "--json").out)
    assert [found[key] for key in ("file", "sheet", "column", "where")] == ["t.csv", None, "index", {"state": "BB"}]
    assert (found["first_date"], found["last_date"], found["frequency"]) == BY_QUARTER


def responses(*arguments):
    done = cli("var", "t.csv", "--json", "--draws=2000", *arguments)
    assert done.status == 0, done.err
    return json.loads(done.out)


@pytest.mark.parametrize("name", ["inf", "rent_per_month", "t", "period", "year", "nan"])
def test_no_series_is_dropped_for_its_name(here, name):
    table("date,gdp,other,house", rows("{p},{a},{b},{c}"))
    expected = [row["value"] for row in responses()["table"]]
    table(f"date,gdp,{name},house", rows("{p},{a},{b},{c}"))
    found = responses()
    assert (found["columns"], [row["value"] for row in found["table"]]) == (["gdp", name, "house"], expected)


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (["state,yr,qtr,a,b", rows("AA,{y},{q},{a},{b}")], []),
        (["date,a,b,FLAG", rows("{p},{a},{b},")[::-1]], []),
        (["Date,,a,b", merged(",Q{q},{a},{b}", ",{y} Q{q},{a},{b}")], []),
        ([f"series,{across(QUARTERS)}", f"a,{across(A)}", f"b,{across(B)}"], []),
        (
            [f"id,{across(QUARTERS)}", *(f"{n},{across(x)}" for n, x in (("c", C), ("y", B), ("x", A)))],
            ["--column=a=x", "--column=b=y"],
        ),
        (
            ["item,date,value", rows("a,{p},{a}"), rows("c,{p},{c}"), rows("b,{p},{b}")],
            ["--where=item=a", "--where=item=b"],
        ),
    ],
)
def test_a_var_is_the_same_from_any_layout(here, lines, flags):
    table("date,a,b", rows("{p},{a},{b}"))
    expected = responses()["table"]
    table(*lines)
    found = responses(*flags)
    assert found["table"] == expected
    assert (found["first_date"], found["last_date"], found["frequency"]) == BY_QUARTER
    assert all("Q" in date or date.startswith("2011 ") for date in found["surprise"])


def test_a_ragged_end_suggests_a_last_date_in_any_spelling(here):
    table("date,a,b,FLAG", rows("{p},{a},{b},")[:-1], rows("{p},{a},,")[-1:])
    assert "line 49: b is missing. To end before that, give --until 2011Q3." in cli("var", "t.csv").err
    for until in ("2011Q3", "2011-Q3", "Q3 2011", "2011-09-30", "July 2011"):
        assert responses("--until", until)["surprise"] == ["2011Q2", "2011Q3"]
    assert responses("--until", "2010")["last_date"] == "2010-Q4"
    assert cli("var", "t.csv", "--until=2011Q3").out.startswith(
        "Read t.csv, columns a, b: 2000-Q1 to 2011-Q3, quarterly"
    )
    assert "has no date '2030Q1'" in cli("var", "t.csv", "--until=2030Q1").err
