import random
import zipfile
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyphrm
from pyphrm.sources.tables import table as table_module
from pyphrm.sources.tables.table import read_table

CLEAN = "time,x\n0.5,-1.25\n1.5,2.5\n2.5,1000.5\n"
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        *(CLEAN.replace(",", s) for s in (";", "\t", "|", " ", "   ", ", ", " ; ")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n", "\n,\n")),
        *(SEMICOLONS.replace(";", s) for s in (";", "\t", " ")),
        *(f"{top}\n{CLEAN}" for top in ("Run 3", "Export, März,\n", "# a, b", "sep=,", "Rate,100")),
        f"Запись пульса\n{CLEAN}".encode("cp1251"),
        f"Größe\n{CLEAN}".encode("cp1252"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.upper(),
        CLEAN.rstrip(),
        CLEAN + "\0\0\0",
        CLEAN.replace("-", "−"),
        CLEAN.replace("2.5", "\uff12\uff0e\uff15"),
        CLEAN.replace("1000.5", '"1,000.5"'),
        CLEAN.replace("1000.5", "1.0005E3"),
        SEMICOLONS.replace("1000", "1.000"),
        SEMICOLONS.replace("1000", "1\u202f000"),
        CLEAN.replace("\n1.5", "\n# a pause\ntime,x\n1.5"),
        CLEAN.replace("x\n", "x\ns,m/s^2\n"),
        CLEAN.replace("x\n", "x\n-,-\n"),
        "# " + CLEAN.replace(",", " "),
        CLEAN.replace("time,x", "Time (s),X (g)").replace(",", " "),
        '"time","x"\n"0,5","-1,25"\n"1,5","2,5"\n"2,5","1000,5"\n',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, content):
    table = read(content)
    assert len(table.names) == 2
    assert_array_equal(table.seconds(table.find("time")), [0.5, 1.5, 2.5])
    assert_array_equal(table.numbers(table.find("x")), [-1.25, 2.5, 1000.5])


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("1.5\n2.5\n", [[1.5, 2.5]]),
        ("pulse\n1,5\n0,25\n", [[1.5, 0.25]]),
        ("0,05\n0,5\n", [[0.05, 0.5]]),
        ("0,72\n1,73\n", [[0, 1], [72, 73]]),
        ("a,b\n0,72\n0,73\n", [[0, 0], [72, 73]]),
        ("My title\n1.5,2\n2.5,3\n", [[1.5, 2.5], [2, 3]]),
        ("1 2 3 4 5 6 7 8 9", [range(1, 10)]),
        ("a,b\n1,\n2,n/a\n3\n4,5\n", [[1, 2, 3, 4], [np.nan, np.nan, np.nan, 5]]),
        ("a;b\n1;234,478\n2;234,843\n", [[1, 2], [234.478, 234.843]]),
        ("a,b\n", [[], []]),
        ("a\n1\n#N/A\n3\n", [[1, np.nan, 3]]),
        ("a,b\n1,52 bpm\n2,53 BPM\n", [[1, 2], [52, 53]]),
        ("a\n1.150\nNaN\n2.250\n", [[1.15, np.nan, 2.25]]),
    ],
)
def test_columns_are_found_without_a_full_header(read, content, columns):
    table = read(content)
    assert_array_equal([table.numbers(name) for name in table.names], columns)


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-03-13 20:15:00",
        "2024-03-13T20:15",
        "2024/3/13 20:15:00.000",
        "13.03.2024 20:15",
        "13/03/24 20:15",
        "3/13/2024 8:15:00 PM",
        "Mar 13, 2024 at 8:15 p.m.",
        "13-Mar-2024 20:15:00",
        "13. März 2024 20:15",
        "Wed, 13 Mar 2024 20:15:00 GMT",
        "Wed Mar 13 20:15:00 2024",
        "2024-03-13 21:15:00 +0100",
        "2024-03-13T14:45:00-05:30",
        "2024-03-13 21:15 CET",
        "2024-03-13T21:15:00+01:00[Europe/Berlin]",
        "20240313T201500Z",
        "20240313201500",
        "2024年3月13日 20:15",
        "1710360900",
        "1710360900000",
        "1710360900000000000",
        "45364.84375",
    ],
)
def test_every_spelling_of_a_date_gives_the_same_moment(read, spelling):
    stamps = read(f'time,x\n"{spelling}",1\n').datetimes("time")
    expected_s = datetime(2024, 3, 13, 20, 15, tzinfo=UTC).timestamp()
    assert_allclose(stamps.wall_s - np.nan_to_num(stamps.offset_s), expected_s, rtol=0, atol=1e-3)


@pytest.mark.parametrize("header", ["file,who,bpm,kind", "file,,bpm,"])
def test_a_first_row_without_a_number_is_not_the_header(read, header):
    table = read(f"{header}\na.csv,-,nan,on a table\nb.csv,-,70,x\nc.csv,-,71,x\n")
    assert_array_equal(table.numbers("bpm"), [np.nan, 70, 71])


def test_one_date_or_an_option_settles_the_order_of_day_and_month(read):
    first_of_february = datetime(2024, 2, 1, tzinfo=UTC).timestamp()
    assert read("d,x\n1/2/2024,1\n13/2/2024,1\n").datetimes("d").wall_s[0] == first_of_february
    table = read("d,x\n2/1/2024,1\n")
    assert table.datetimes("d", day_first=False).wall_s[0] == first_of_february
    with pytest.raises(pyphrm.Error, match=r"line 2: '2/1/2024'.*day or the month first"):
        table.datetimes("d")


@pytest.mark.parametrize(
    "content",
    [
        "t,x\n23:59:59:900,1\n00:00:00:100,1\n",
        "t,x\n59:59.9,1\n60:00.1,1\n",
        "t (ms),x\n100,1\n300,1\n",
        "t,x\n1733272412600000000,1\n1733272412800000000,1\n",
        "t,x\n01/02/2024 23:59:59.9,1\n02/02/2024 00:00:00.1,1\n",
    ],
)
def test_seconds_come_from_clocks_dates_and_units(read, content):
    table = read(content)
    assert_allclose(np.diff(table.seconds(table.names[0])), [0.2], atol=1e-5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Title\n\na,b\n1,2\n\n3,abc\n4,5\n", "line 6: 'abc' in column 'b' is not a number"),
        ('a,b\n"two\nlines",2\nc,inf\nd,3\n', "line 4: 'inf'"),
        ('a,b\n1,"1,234"\n2,987\n', "line 2: '1,234'.*thousands"),
        ("a;b\n1,5;1.234\n2,5;987\n", "line 2: '1.234'.*thousands"),
        ("a;b\n1;987\n2;1.025\n", "line 3: '1.025'.*thousands"),
        ("b,a\n1,1\n#DIV/0!,2\n3,3\n", "line 3: '#DIV/0!'"),
        ("b\ninf\n1\n2\n", "line 2: 'inf'"),
        ("b\n#VALUE!\n1\n2\n", "line 2: '#VALUE!'"),
        ("b\nms\n1\n2\n3\nx\n", "line 6: 'x' in column 'b'"),
        ("b\n812 ms\n790 ms\n", "line 2: '812 ms'.*has a unit"),
        ("5,72\n3,73\n", "line 1: '5,72' may be two columns"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: 3 cells"),
        ("a,b\n1,2,5\n3,4,5\n", "line 2: 3 cells"),
        ('a,b\n1,2\n3,"4\n5,6\n7,8\n', "line 3: a quote"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "spreadsheet"),
        (b"\0\0\0\x20ftypisom\0\0\2\0", "not a table"),
        ("<html>", "not a table"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(read, content, message):
    with pytest.raises(pyphrm.Error, match=message):
        read(content).numbers("b")


@pytest.mark.parametrize("cell", ["2023-02-29 10:00", "2024-03-01 25:00", "10:00", "soon"])
def test_an_impossible_date_is_named(read, cell):
    with pytest.raises(pyphrm.Error, match=f"line 3: '{cell}'"):
        read(f"t,x\n2024-03-01 10:00,1\n{cell},2\n").datetimes("t")


def test_a_zip_gives_its_only_table_or_the_named_one(tmp_path):
    path = tmp_path / "export.zip"

    def add(name, content="a\n1\n"):
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(name, content)

    add("run/Raw Data.csv", CLEAN)
    add("run/meta/device.csv")
    add("__MACOSX/run/._Raw Data.csv")
    assert read_table(path).names == ("time", "x")
    add("run/Gyroscope.csv")
    with pytest.raises(pyphrm.Error, match="several tables"):
        read_table(path)
    add("xl/workbook.xml")
    with pytest.raises(pyphrm.Error, match="spreadsheet"):
        read_table(path)


def test_values_and_line_numbers_hold_across_blocks(read, monkeypatch):
    monkeypatch.setattr(table_module, "_BLOCK_CHARACTERS", 100)
    table = read(
        "a,b\n" + "".join(f'{i},"x\ny"\n' if i % 400 == 399 else f"{i},z\n" for i in range(1500))
    )
    assert_array_equal(table.numbers("a"), np.arange(1500))
    assert_array_equal(table.lines, np.arange(1500) + np.arange(1500) // 400 + 2)


def test_the_shortcut_for_large_tables_changes_nothing(read, monkeypatch):
    def outcome(content, threshold):
        monkeypatch.setattr(table_module, "_GRID_CHARACTERS", threshold)
        try:
            table = read(content)
        except pyphrm.Error as error:
            return str(error)
        return table.lines.tolist(), {name: table.texts(name) for name in table.names}

    def counted(*arguments):
        shortcuts.append(from_grid(*arguments))
        return shortcuts[-1]

    shortcuts, from_grid = [], table_module._from_grid
    monkeypatch.setattr(table_module, "_from_grid", counted)
    rng = random.Random(0)
    odd = ["", " 2 ", '"a,b"', '"a""b"', '""', '"', 'a"b', ' "c"', "é", "# x", "a", "\t", "x" * 300]
    odd += ['"a\nb"', "\n", "1,2", "// x", "\xa0", "sep=", '"1"2']
    for _ in range(400):
        width = rng.randint(1, 3)
        cells = [rng.choice(odd) if rng.random() < 0.12 else "1.5" for _ in range(4 * width)]
        rows = ["abc"[:width], *(cells[i : i + width] for i in range(0, len(cells), width))]
        content = "\n".join(map(",".join, rows)) + rng.choice(["", "\n", "\n\n"])
        assert outcome(content, 0) == outcome(content, 10**6), content
    assert sum(map(bool, shortcuts)) > 100
