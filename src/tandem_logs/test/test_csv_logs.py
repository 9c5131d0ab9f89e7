"""Recordings in CSV, with and without a mapping."""

import contextlib
import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.bags import records_in
from tandem_core.errors import InputError
from tandem_core.sheets import cells
from tandem_logs.opening import open_recording

T = 1752003258.0  # 2025-07-08 19:34:18 UTC
IMU = "t,gx,gy,gz,ax,ay,az\n" + "".join(f"{T + n / 50},0,0,0.5,0,0,9.8\n" for n in range(200))
FIXES = f"time,lat,lon,alt\n{T},55.5,38.25,120\n{T + 1},55.5,38.5,121\n"


def read(folder, mapping=None, encoding="utf-8", **files):
    (folder / "log").mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / "log" / f"{name}.csv").write_bytes(text.encode(encoding))
    if mapping:
        (folder / "map.yaml").write_text(mapping)
    return open_recording(folder / "log", mapping and folder / "map.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("t,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z,pressure", "{t},0,0,{r},0,0,9.80665,1e5"),
        ("Time_ms,gx_dps,gy_dps,gz_dps,ax_g,ay_g,az_g,baro_hPa", "{ms},0,0,45,0,0,1,1000"),
        ("timestamp xgyro ygyro zgyro xacc yacc zacc press", "{ms}000 0 0 {r} 0 0 9.80665 100"),
        (
            "Fahrt\n\nDate;Time;Gyro X (°/s);Gyro Y (°/s);Gyro Z (°/s);Acc X;Acc Y;Acc Z;Pressure",
            "08.07.2025;19:34:18,{cs:02};0;0;45,0;0;0;1,0;1.000,0",
        ),
        (
            "UTC\twx\twy\twz\tax\tay\taz\tbaro\n\tdeg/s\tdeg/s\tdeg/s\tmg\tmg\tmg\tmbar",
            "2025-07-08T21:34:18.{cs:02}+02:00\t0\t0\t45\t0\t0\t1000\t1000",
        ),
    ],
)
def test_one_motion_reads_alike_in_any_spelling(tmp_path, header, row, encoding):
    rows = [
        row.format(t=T + cs / 100, ms=round(T * 1000) + 10 * cs, cs=cs, r=math.pi / 4)
        for cs in range(5)
    ]
    found = records_in(read(tmp_path, None, encoding, imu="\r\n".join([header, *rows])))
    assert_allclose([each.t - T for each in found["imu"]], [0, 0.01, 0.02, 0.03, 0.04], 0, 1e-6)
    assert_allclose(found["imu"][4][2:4], [[0, 0, math.pi / 4], [0, 0, 9.80665]])
    assert [each.pressure for each in found["baro"]] == [pytest.approx(1e5)]  # the rest repeat it


def test_a_mapping_gives_columns_units_axes_and_a_clock(tmp_path):
    mapping = f"""
    tables:
      - file: RAW*
        columns: {{t: 7, accel: [1, 2, 3], gyro: [4, 5, 6]}}
        units: {{accel: 1e-2, gyro: deg/s}}
        axes: frd
        clock: [[0, {T}], [1000, {T + 2}]]
      - {{file: gps.csv, columns: {{lat: Breite, lon: 3}}, clock: -18}}
    parameters: {{vehicle: ground}}
    """
    raw = "0,-980,0,0,90,0\n" + "".join(f"0,0,-980,0,0,90,{n}0\n" for n in range(1, 60)) + "0,0,-9"
    log = read(tmp_path, mapping, raw=raw, gps=f"t,Breite,Länge\n{T + 19},55.5,38.25\n")
    found = records_in(log)
    assert found["imu"][0].t == pytest.approx(T + 0.02, abs=1e-6)
    assert_allclose(found["imu"][-1][2:4], [[0, 0, -math.pi / 2], [0, 0, 9.8]])
    assert_allclose(found["gnss"][0][2:5], [55.5, 38.25, math.nan])
    assert (found["gnss"][0].t, log.settings) == (T + 1, {"vehicle": "ground"})
    assert "Rows left out: 2" in log.damage[0]


@pytest.mark.parametrize("time", ["2025/07/08 19:34:19.000", "2374 243259.000"])
def test_a_solution_from_rtklib(tmp_path, time):
    solution = (
        "% program : RTKPOST\n% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float)\n"
        "%  GPST  latitude(deg) longitude(deg) height(m) Q sdn(m) sde(m) sdu(m) vn(m/s) ve(m/s)\n"
        f"{time}  55.5 38.25 120.0 1 0.1 0.2 0.3 1.0 2.0\n"
    )
    log = read(tmp_path, imu=IMU, rtk=solution)
    (fix,), (velocity,) = records_in(log)["gnss"], records_in(log)["gnss_velocity"]
    assert (fix.t, fix.lat, fix.alt, velocity.velocity_enu[:2]) == (T + 1, 55.5, 120, (2, 1))
    assert_allclose(fix.variance, [0.04, 0.01, 0.09])
    assert "18 s ahead of UTC" in log.remarks[-1]


def test_rows_without_a_fix_give_none(tmp_path):
    rows = f"{T},0,0,0,3\n{T + 1},5,6,7,1\n{T + 2},5,6,7,2\n{T + 3},,,,\n{T + 4},5,6,7,3\n"
    fixes = records_in(read(tmp_path, imu=IMU, gps="t,lat,lon,alt,fix_type\n" + rows))["gnss"]
    assert_allclose([(each.t - T, each.alt) for each in fixes], [(2, math.nan), (4, 7)])


def test_a_gyro_sample_takes_the_latest_force_and_never_a_later_one(tmp_path):
    gyro, accel = "t,gx,gy,gz\n1.00,0,0,1\n1.02,0,0,2\n", "t,ax,ay,az\n1.01,0,0,9\n1.03,0,0,10\n"
    (sample,) = records_in(read(tmp_path, gyro=gyro, accel=accel))["imu"]
    assert (sample.t, sample.gyro[2], sample.accel[2]) == (1.02, 2, 9)


@pytest.mark.parametrize(
    ("first", "step", "seconds"),
    [(9e8, 2e4, 900), (8.64e14, 2e7, 864000), (45846.5, 0.02 / 86400, 1751976000), (5e3, 20, 5)],
)
def test_bare_times_take_the_unit_that_gives_an_imu_its_rate(tmp_path, first, step, seconds):
    rows = "".join(f"{first + n * step!r},0,0,0,0,0,9.8\n" for n in range(3))
    found = records_in(read(tmp_path, imu="t,gx,gy,gz,ax,ay,az\n" + rows))["imu"]
    assert_allclose([each.t - seconds for each in found], [0, 0.02, 0.04], 0, 1e-5)


def test_a_receiver_s_own_spellings(tmp_path):
    """hhmmss, hemispheres, -1 for unknown, a held fix beside a barometer, and a cut line."""
    header = "utc,gx,gy,gz,ax,ay,az,lat,ns,lon,ew,alt,hAcc,speed,course,q,status\n"
    times = [f"{120059 + n / 10 + 40 * (n >= 10):.1f}" for n in range(200)]
    rows = [
        f"{t},0,0,0,0,0,9.8,48.{n // 100},S,11.5,W,{n},-1,2,-1,0,OK" for n, t in enumerate(times)
    ]
    rows[50] = rows[50].partition("5,W")[0]
    log = read(tmp_path, all=header + "\n".join(rows))
    found = records_in(log)
    assert [each[2:6] for each in found["gnss"]] == [
        (-48.0, -11.5, 0, (0, 0, 0)),
        (-48.1, -11.5, 100, (0, 0, 0)),
    ]
    assert (found["gnss"][1].t, "gnss_velocity" in found) == (12 * 3600 + 69, False)
    assert "line 52" in log.damage[0]


def test_times_of_day_carry_on_past_midnight(tmp_path):
    rows = "t,gx,gy,gz,ax,ay,az\n23:59:59.99,0,0,0,0,0,9.8\n00:00:00.01,0,0,0,0,0,9.8\n"
    times = [each.t for each in records_in(read(tmp_path, imu=rows))["imu"]]
    assert_allclose(times, [86399.99, 86400.01], 0, 1e-6)


@pytest.mark.parametrize(
    ("files", "mapping", "words"),
    [
        ({"imu": IMU.replace("0.5", "30")}, None, "may be in deg/s"),
        ({"imu": IMU.replace("9.8", "1.0")}, None, "may be in deg/s"),
        ({"imu": IMU.replace("9.8", "0.1")}, None, "must include gravity"),
        ({"imu": IMU.replace("gz", "gz (rpm)")}, None, "gyro_z cannot be in 'rpm'"),
        ({"imu": IMU.replace("gz", "other")}, None, "no column for gyro_z"),
        ({"imu": IMU.replace("9.8", "x", 9)}, None, "line 3: accel_z is 'x'"),
        ({"imu": IMU.replace("9.8", "9.8,25")}, None, "8 cells, but its header has 7"),
        ({"imu": IMU, "linear": "t,ax,ay,az (m/s2)\n1,0,0,0"}, None, "hold accel"),
        ({"imu": "1,2,3\n4,5,6\n"}, None, "give a --mapping"),
        ({"imu": IMU, "a": FIXES, "b": FIXES}, None, "both a.csv and b.csv hold gnss"),
        ({"imu": IMU, "a": FIXES.replace("175", "174")}, None, "put them on one clock"),
        ({"imu": IMU, "a": FIXES.replace("55.5", "555000000")}, None, "degE7"),
        ({"imu": IMU, "a": "t,lat,lon\n07/08/2025 19:34:18,5,6"}, None, "dates: day_first"),
        ({"imu": IMU, "a": 't,baro\n1,"101,325"'}, None, "decimal: comma"),
        ({"imu": IMU}, "tables: [{file: gone.csv}]", "gone.csv: no such file"),
        ({"imu": IMU}, "tables: [{file: imu.csv, colums: {}}]", "columns"),
        ({"imu": IMU}, "tables: [{file: imu.csv, columns: {gyro: [1, 2]}}]", "takes 3"),
        ({"imu": IMU}, "tables: [{file: imu.csv, columns: {t: 9}}]", "no column 9"),
        ({"imu": IMU}, "tables: [{file: imu.csv, units: {gyro: hPa}}]", "rad/s, deg/s"),
        ({"imu": IMU}, "tables: [{file: imu.csv, clock: [[1, 2], [1, 3]]}]", "two pairs"),
        ({"imu": IMU}, "{tables: [{}], parameters: {vehicel: ground}}", "map.yaml: .*vehicle"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_mend(tmp_path, files, mapping, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, mapping, **files)


@given(
    st.datetimes(datetime.datetime(1990, 1, 1), datetime.datetime(2037, 1, 1)),
    st.sampled_from(
        [
            ("%Y-%m-%dT%H:%M:%S.%fZ", None),
            ("%Y/%m/%d %H:%M:%S,%f", True),
            ("%d.%m.%Y %H:%M:%S.%f", None),
            ("%d %b %Y %H:%M:%S.%f UTC", None),
            ("%a %b %d %H:%M:%S.%f %Y", None),
            ("%m/%d/%Y %I:%M:%S.%f %p", False),
            ("%d/%m/%Y %H:%M:%S.%f", True),
        ]
    ),
)
def test_dates_agree_with_the_standard_library(moment, spelling):
    expected = moment.replace(tzinfo=datetime.timezone.utc).timestamp()
    assert cells.seconds(moment.strftime(spelling[0]), spelling[1]) == pytest.approx(
        expected, 1e-15
    )


@given(
    st.lists(st.tuples(st.integers(0, 400), st.text('0,;"\n\t-e:/ #.x', max_size=6)), max_size=5)
)
def test_no_damage_does_worse_than_an_explained_refusal(tmp_path_factory, damage):
    text = IMU[:500]
    for at, noise in damage:
        text = text[:at] + noise + text[at + 2 :]
    with contextlib.suppress(InputError):
        assert records_in(read(tmp_path_factory.mktemp("csv"), imu=text))["imu"]
