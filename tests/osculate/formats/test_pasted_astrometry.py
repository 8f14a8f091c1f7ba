"""Astrometry as it is pasted, joined and exported. Every line is used or noted. The positions are synthetic."""

import pytest

from osculate.errors import InputError
from osculate.formats.astrometry.reading import read_observations
from osculate.sky.sites import Site

RECORD = "     K26X01A  C2026 10 05.25000 04 40 24.00 -00 06 00.0          20.2 V      568"
ROW = (
    "<optical><provID>2026 XA1</provID><stn>568</stn><obsTime>2026-10-05T06:00:00Z</obsTime>"
    "<ra>70.1</ra><dec>-0.1</dec></optical>"
)
XML = f'<?xml version="1.0"?>\n<ades version="2022">\n{ROW}\n</ades>'
WHEN = "2026-10-05T06:00:00Z"


def read_lines(*lines):
    astrometry = read_observations("\n".join(lines))
    return [row.line for row in astrometry.observations], [note.line for note in astrometry.notes]


@pytest.mark.parametrize(
    "text",
    [
        f'<pre>\n<a href="#r0">{RECORD[:12]}</a>{RECORD[12:77]}<a href="#s">568</a>\n</pre>',
        f"<html>\n{RECORD.replace(' ', '&nbsp;')}<br>",
        f"Dear all,\n{XML}\n-- \nRegards",
        "number,desig,note2,epoch,RA,DEC,observatory\n--,2026 XA1,C,2461318.75,70.1,-0.1,568",
        "object,MJD,RA,Dec,obscode\n2026 XA1,61318.25,04:40:24.00,-00:06:00.0,568.0",
        f"ObjID;obsTime;ra;dec;stn\nK26X01A;{WHEN};04 40 24,0;-0 06 00;568",
        f"permid\tprovid\tstn\tobstime\tra\tdec\n\\N\t2026 XA1\t568\t{WHEN}\t70.1\t-0.1",
    ],
)
def test_each_form_gives_the_records_own_observation(text):
    (plain,), astrometry = read_observations(RECORD).observations, read_observations(text)
    (row,) = astrometry.observations
    assert (row.designations, row.station, row.time_utc, astrometry.notes) == (("2026 XA1",), "568", plain.time_utc, [])
    assert (row.ra_deg, row.dec_deg) == pytest.approx((70.1, -0.1))


def test_records_and_documents_may_be_joined_in_any_order():
    assert read_lines(RECORD, XML, RECORD, XML + XML, ROW, "<ades/>", RECORD) == ([1, 4, 6, 9, 12, 14, 16], [])
    with pytest.raises(InputError, match="line 8: the XML is broken"):
        read_lines(XML, XML.replace("</ades>", "</wrong>"))


@pytest.mark.parametrize("mark", ["#", "!", ";", "%", "//"])
def test_a_commented_record_is_noted_and_makes_no_object(mark):
    assert read_lines(mark + RECORD[len(mark) :], mark + RECORD, f"{mark} a remark", RECORD) == ([4], [1, 2])


def test_a_spacecrafts_place_may_share_its_line_but_another_record_may_not():
    first = RECORD.replace(" C2026", " S2026").replace("568", "C51")
    second = first[:14] + "s" + first[15:32] + "1 + 6803.9667 +  267.8728 +  855.8559        C51"
    (row,) = read_observations(first + second).observations
    assert row.place == read_observations(f"{first}\n{second}").observations[0].place is not None
    assert read_lines(RECORD + RECORD) == ([1], [1])


def test_a_site_without_a_code_is_where_its_own_header_says():
    record, site = RECORD.replace("568", "XXX"), "COM Long. 106 22 30 W, Lat. 32 49 10 S, Alt. 2400m, GPS"
    astrometry = read_observations("\n".join(["COD XXX", site, record, "COD XXX", "COM Long. unknown", record]))
    first, second = astrometry.observations
    assert first.place == pytest.approx(Site.geodetic(253.625, -(32 + 49 / 60 + 10 / 3600), 2400))
    assert (second.place, [note.line for note in astrometry.notes]) == (None, [5])


@pytest.mark.parametrize("column", ["trkSub", "ObjID"])
def test_observers_own_names_are_text(column):
    names = ["1", "01", "001", *["NA", "none"] * (column == "trkSub")]
    rows = [f"{name}|568|{WHEN}|70.1|25.1" for name in names]
    assert list(read_observations("\n".join([f"{column}|stn|obsTime|ra|dec", *rows])).by_object()) == names


def test_offsets_and_impossible_fields_are_noted():
    rows = [f"568|{WHEN}|70.1|25.1", f"Mauna Kea|{WHEN}|70.1|25.1", f"568|{WHEN}|70:06:00|25.1"]
    offsets = ["stn|obsTime|obsCenter|deltaRA|deltaDec", f"568|{WHEN}|Jupiter|10.0|5.0"]
    assert read_lines("stn|obsTime|ra|dec", *rows, *offsets) == ([2], [3, 4, 6])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("K25X01A 15.20  0.25 K25BL 200.22222   10.11111   80.54321    7.12345  0.1250000", "orbit_file"),
        ("name,epoch,a,e,i,om,w,ma,H\nx,2461000.5,2.5,.1,7,80,10,200,15", "orbit_file"),
        ("mjd_tai,ra,dec,stn\n61318.25,70.1,25.1,568", "a time in UTC"),
        ("<html><body>Not found</body></html>", "a web page"),
    ],
)
def test_a_refusal_says_what_the_file_seems_to_be(text, words):
    with pytest.raises(InputError, match=f"seems to be .*{words}|seems to be {words}"):
        read_observations(text)
