import pytest

from osculate.formats.designations import body_names, packed_designations, plain_designation


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ("     _QC0000", ("2026 CA620",)),
        ("~0000       ", ("620000",)),
        ("~AZaz       ", ("3140113",)),
        ("q3791       ", ("523791",)),
        ("     I99C00A", ("A899 CA",)),
        ("    PJ94P01b", ("P/1994 P1-B",)),
        ("     J94P01b", ("1994 P1-B",)),
        ("0323P      b", ("323P-B",)),
        ("    AK18V030", ("A/2018 V3",)),
        ("0002I       ", ("2I",)),
        ("00433I98D00Q", ("433", "A898 DQ")),
        ("     P21abcd", ("P21abcd",)),
    ],
)
def test_packed_designations(columns, names):
    assert packed_designations(columns) == names


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("2I/Borisov", "2I"),
        ("C/2014 S2 (Pan-STARRS)", "C/2014 S2"),
        ("A/2018 V3",) * 2,
        ("(433) Eros", "433"),
        ("K24A01B", "2024 AB1"),
    ],
)
def test_each_designation_has_one_spelling(text, plain):
    assert plain_designation(text) == plain


def test_designations_that_share_a_record_are_one_body_named_by_its_number():
    names = body_names([("1979 HP",), ("3666", "1979 HP"), ("1938 WQ", "3666"), ("323P",), ("323P-B",)])
    assert names == {"1979 HP": "3666", "3666": "3666", "1938 WQ": "3666", "323P": "323P", "323P-B": "323P-B"}
