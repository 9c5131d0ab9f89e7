"""Writes a simulation as PX4 and ArduPilot would log it, from the formats' descriptions."""

import math
import struct

from tandem_core import records

GEOID = 14.5
ULOG_CODES = {"uint64_t": "Q", "int32_t": "i", "uint8_t": "B", "float": "f", "double": "d"}


def frd(vector, scale=1.0):
    return scale * vector[0], -scale * vector[1], -scale * vector[2]


def paired(simulation):
    """Its records, with each velocity joined to its fix. Times count from 10 s."""
    start, fix = simulation.config.start_time - 10, None
    for record in simulation.records():
        if isinstance(record, records.Fix):
            fix = record
        elif isinstance(record, records.GnssVelocity):
            yield record.t - start, (fix, record.velocity_enu)
        elif not isinstance(record, records.Transforms):
            yield record.t - start, record


class ULog:
    def __init__(self, parameters):
        self.head, self.body, self.topics = b"ULog\x01\x125\x01" + bytes(8), bytearray(), {}
        for name, value in parameters.items():
            kind = "int32_t" if isinstance(value, int) else "float"
            key = f"{kind} {name}".encode()
            self.head += self._message("P", bytes([len(key)]) + key + self._pack(kind, [value]))

    def add(self, topic, t, **fields):
        """Each field is its type, then its values."""
        fields = {"timestamp": ("uint64_t", round(t * 1e6)), **fields}
        if topic not in self.topics:
            self.topics[topic] = struct.pack("<H", len(self.topics))
            declared = "".join(
                f"{kind}{f'[{len(values)}]' * (len(values) > 1)} {name};"
                for name, (kind, *values) in fields.items()
            )
            self.head += self._message("F", f"{topic}:{declared}".encode())
            self.body += self._message("A", b"\0" + self.topics[topic] + topic.encode())
        data = b"".join(self._pack(kind, values) for kind, *values in fields.values())
        self.body += self._message("D", self.topics[topic] + data)

    def _pack(self, kind, values):
        return struct.pack(f"<{len(values)}{ULOG_CODES[kind]}", *values)

    def _message(self, kind, payload):
        return struct.pack("<Hc", len(payload), kind.encode()) + payload


def ulog(simulation, parameters, old=False):
    """The autopilot's own estimate is the fixes, and a level attitude that faces north."""
    log = ULog(parameters)
    for t, record in paired(simulation):
        match record:
            case records.Imu(gyro=gyro, accel=accel):
                gyro, accel = ("float", *frd(gyro)), ("float", *frd(accel))
                log.add("sensor_combined", t, gyro_rad=gyro, accelerometer_m_s2=accel)
            case records.Pressure(pressure=pressure):
                log.add("vehicle_air_data", t, baro_pressure_pa=("float", pressure))
            case records.MagneticField(field=field):
                log.add("vehicle_magnetometer", t, magnetometer_ga=("float", *frd(field, 1e4)))
            case records.Airspeed(speed=speed):
                log.add("airspeed", t, indicated_airspeed_m_s=("float", speed))
            case records.Range(distance=distance):
                limits = {"min_distance": ("float", 0), "max_distance": ("float", 40)}
                limits["orientation"] = "uint8_t", 25
                log.add("distance_sensor", t, current_distance=("float", distance), **limits)
            case (fix, (east, north, up)):
                place = fix.lat, fix.lon, fix.alt - GEOID, fix.alt
                if old:
                    whole = [round(a * b) for a, b in zip(place, (1e7, 1e7, 1e3, 1e3), strict=True)]
                    names, values = "lat lon alt alt_ellipsoid", [("int32_t", v) for v in whole]
                else:
                    names = "latitude_deg longitude_deg altitude_msl_m altitude_ellipsoid_m"
                    values = [("double", value) for value in place]
                fields = dict(zip(names.split(), values, strict=True))
                fields |= {"fix_type": ("uint8_t", 3), "eph": ("float", 0.05)}
                fields |= {"vel_n_m_s": ("float", north), "vel_e_m_s": ("float", east)}
                log.add("vehicle_gps_position", t, **fields, vel_d_m_s=("float", -up))
                own = {"lat": ("double", fix.lat), "lon": ("double", fix.lon)}
                log.add("vehicle_global_position", t, **own, alt=("float", place[2]))
                log.add("vehicle_attitude", t, q=("float", 1, 0, 0, 0))
    return log.head + log.body


class DataFlash:
    CODES = str.maketrans({"L": "i", "e": "i", "N": "16s", "Z": "64s"})

    def __init__(self):
        self.data, self.kinds = bytearray(), {}
        self._declare(128, 89, "FMT", "BBnNZ", "Type,Length,Name,Format,Columns")

    def add(self, name, codes, columns, *values):
        layout = struct.Struct("<" + codes.translate(self.CODES))
        if name not in self.kinds:
            self.kinds[name] = len(self.kinds) + 1
            self._declare(self.kinds[name], 3 + layout.size, name, codes, columns)
        self.data += bytes([0xA3, 0x95, self.kinds[name]]) + layout.pack(*values)

    def _declare(self, kind, length, *texts):
        encoded = (text.encode() for text in texts)
        self.data += b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", kind, length, *encoded)


def dataflash(simulation, parameters, firmware="ArduCopter V4.5.7"):
    """As `ulog`. A second IMU reads nonsense, and the first rangefinder looks ahead."""
    log = DataFlash()
    log.add("MSG", "QZ", "TimeUS,Message", 1, firmware.encode())
    for name, value in parameters.items():
        log.add("PARM", "QNf", "TimeUS,Name,Value", 1, name.encode(), value)
    for t, record in paired(simulation):
        us = round(t * 1e6)
        match record:
            case records.Imu(gyro=gyro, accel=accel):
                head = "IMU", "QBffffff", "TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ", us
                log.add(*head, 1, *[3.0] * 6)
                log.add(*head, 0, *frd(gyro), *frd(accel))
            case records.Pressure(pressure=pressure):
                log.add("BARO", "QBf", "TimeUS,I,Press", us, 0, pressure)
            case records.MagneticField(field=field):
                counts = map(round, frd(field, 1e7))
                log.add("MAG", "QBhhh", "TimeUS,I,MagX,MagY,MagZ", us, 0, *counts)
            case records.Airspeed(speed=speed):
                log.add("ARSP", "QBfB", "TimeUS,I,Airspeed,H", us, 0, speed, 1)
            case records.Range(distance=distance):
                head = "RFND", "QBfBB", "TimeUS,Instance,Dist,Stat,Orient", us
                log.add(*head, 0, 9.0, 4, 0)
                log.add(*head, 1, distance, 4, 25)
            case (fix, (east, north, up)):
                place = round(fix.lat * 1e7), round(fix.lon * 1e7), round(100 * (fix.alt - GEOID))
                motion = math.hypot(east, north), math.degrees(math.atan2(east, north)) % 360, -up
                names = "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt,Spd,GCrs,VZ"
                log.add("GPS", "QBBIHLLefff", names, us, 0, 3, us // 1000, 2400, *place, *motion)
                log.add("GPA", "QBff", "TimeUS,I,HAcc,Und", us, 0, 0.05, -GEOID)
                log.add("POS", "QLLe", "TimeUS,Lat,Lng,Alt", us, *place)
                log.add("ATT", "Qfff", "TimeUS,Roll,Pitch,Yaw", us, 0, 0, 0)
    return bytes(log.data)
