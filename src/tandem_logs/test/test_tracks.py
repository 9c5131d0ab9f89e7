import pytest

from tandem_core.errors import InputError
from tandem_logs.tracks import read_track


def read(folder, text, encoding="utf-8"):
    (folder / "track.csv").write_bytes(text.encode(encoding))
    return read_track(folder / "track.csv").tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "t,lat,lon,alt\ns,°,°,m\n# a note\n1,55.5,-38.25,120\n2,55.5,-38.5,121\n",
        "Relevé\r\n\r\nTime (s);Latitude (°);Longitude (°);Height\r\n1;55,5;-38,25;120\r\n;;;\r\n"
        "2;55,5;-38,5;121",
        '"note","ALT","lon","lat","t"\n"a, b",121,-38.5,55.5,2\n\n,120,-38.25,55.5,1\n',
        "# t lat lon alt\n1  55.5 -38.25 120\n2  55.5 -38.5  121\n",
        "t\tlat\tlon\talt\r1\t55.5\t-38.25\t1.2e2\r2\t55.5\t-38.5\t121\r",
    ],
)
def test_exports_read_like_a_clean_file(tmp_path, text, encoding):
    assert read(tmp_path, text, encoding) == [[1, 55.5, -38.25, 120], [2, 55.5, -38.5, 121]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\n1,2\n", "no header row"),
        ("t,lat,lon,alt\n", "no rows"),
        ("t,lat,lon,alt\n1,north,2,3\n", "line 2: lat is 'north'"),
        ("t,lat,lon,alt\n#VALUE!,5,2,3\n", "line 2: t is '#VALUE!'"),
        ("t,lat,lon,alt\n1,555,2,3\n", "line 2: needs seconds, degrees"),
        ("t,lat,lon,alt,height\n1,5,2,3,4\n", "names a column twice"),
    ],
)
def test_a_bad_track_is_explained(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)
