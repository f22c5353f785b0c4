import codecs
from datetime import datetime

import pytest

from hmrcmpsp import InputError
from hmrcmpsp.formats.text import read_text
from hmrcmpsp.formats.values import decimal_mark, parse_answer, parse_id, parse_moment, parse_number


@pytest.mark.parametrize(
    ("text", "mark", "number"),
    [
        ("85%", "", 0.85),
        ("8,5 %", "", 0.085),
        ("$1,200", "", 1200),
        ("$1,200", ",", 1200),
        ("1.234,50 €", "", 1234.5),
        ("1,234,567.5", "", 1234567.5),
        ("1\xa0200", "", 1200),
        ("1'200.5", "", 1200.5),
        ("12,34,567", "", 1234567),
        ("0,125", ".", 0.125),
        ("1,200", ".", 1200),
        ("1,200", ",", 1.2),
        ("1.200", ",", 1200),
        ("1.200", "", 1.2),
        ("1,5E+03", "", 1500),
        (".5", "", 0.5),
        ("−2", "", -2),
        ("０．７", "", 0.7),
        ("0.30000000000000004", "", 0.1 + 0.2),
    ],
)
def test_numbers(text, mark, number):
    assert parse_number(text, mark) == number


@pytest.mark.parametrize(("text", "mark"), [("1,200", ""), ("1.200", ".,"), ("1.200 €", "")])
def test_an_ambiguous_number_is_refused(text, mark):
    with pytest.raises(ValueError, match="ambiguous"):
        parse_number(text, mark)


@pytest.mark.parametrize(
    "value", ["nan", "1 2", "1,2,3", "1.2.3", "3 days", "1_000", "2²", "-", True, datetime.min]
)
def test_what_is_no_number(value):
    with pytest.raises(ValueError, match="must be a number"):
        parse_number(value)


def test_other_numbers_prove_the_decimal_mark():
    assert [decimal_mark(["1,200", *more]) for more in ([], ["0,5"], ["2.25"], ["0,5", "2.25"])] == [
        "",
        ",",
        ".",
        ".,",
    ]


def test_answers_and_ids():
    assert [parse_answer(word) for word in ("Yes", "x", "TRUE", True, 1, "no", "FALSE", 0)] == [True] * 5 + [
        False
    ] * 3
    assert [parse_id(value) for value in (1.0, "1.0", "1.10", "007", '"1.0"')] == [
        "1",
        "1",
        "1.10",
        "007",
        "1.0",
    ]


@pytest.mark.parametrize(
    "text", ["2027-03-15 18:00", "15.3.2027 18:00", "3/15/2027 6:00 PM", "15 Mar 2027 18:00"]
)
def test_dates(text):
    assert parse_moment(text) == datetime(2027, 3, 15, 18)


def test_an_ambiguous_date_is_refused():
    with pytest.raises(ValueError, match="ambiguous"):
        parse_moment("01/02/2027")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *(
            ("id\r\nRévision süd €", e)
            for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("id\r\nPompa główna", "cp1250"),
    ],
)
def test_encodings(text, encoding, tmp_path):
    (tmp_path / "f").write_bytes(text.encode(encoding))
    assert read_text(tmp_path / "f") == text.replace("\r", "")


@pytest.mark.parametrize(
    "content",
    [
        "a\nНасос".encode("cp1251"),
        "a\n循环水泵".encode("gbk"),
        b"a\n\xeb " + "süd".encode(),
        codecs.BOM_UTF8 + b"\n\xe9",
    ],
)
def test_an_encoding_that_cannot_be_told_is_refused(content, tmp_path):
    (tmp_path / "f").write_bytes(content)
    with pytest.raises(InputError, match=r"line 2: .* save the file as UTF-8"):
        read_text(tmp_path / "f")
