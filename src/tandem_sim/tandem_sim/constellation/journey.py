"""One seeded journey: the raw measurements of a GPS receiver, as the GNSS driver publishes them."""

from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import ecef_from_geodetic, geodetic_from_ecef, rot_ecef_from_enu
from tandem_core.records import Fix, NavigationWords, Raw, RawEpoch, WheelSpeed
from tandem_core.rotations import as_matrix
from tandem_core.vectors import take
from tandem_sim.constellation import sky
from tandem_sim.constellation.config import ConstellationConfig
from tandem_sim.noise import scripted_offset

LIGHT_SPEED = 299792458.0
WAVELENGTH, STRENGTH, REFLECTED_STRENGTH = LIGHT_SPEED / 1575.42e6, 45.0, 41.0
STEP, EASING, CORNER, FRAME_PERIOD = 0.05, 3.0, 3.0, 30.0
OBSERVATIONS = "gnss/observations"
SUBFRAMES = "gnss/subframes"
WHEEL = "wheel/odometry"
TRUTH = "ground_truth/fix"
ANTENNA = "gnss_link"


class Journey:
    """It goes round and round a route that ends where it began, and stops at the end of any other.

    Attributes:
        t: (n,), of the epochs, from zero.
        distances, speeds: (n,), along the route.
        positions: (n, 3), Earth-fixed.
    """

    def __init__(self, config: ConstellationConfig) -> None:
        self.config, self._random = config, np.random.default_rng(config.seed)
        self._points = np.reshape(config.route.points, (-1, 3))
        corners = [ecef_from_geodetic(take(each, 0)) for each in self._points]
        self._marks = np.append(0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1)))
        self._fine = fine = np.arange(-1, config.duration + 1, STEP)
        vehicle = config.vehicle
        speed = vehicle.speed * (1 + vehicle.swing * np.sin(0.02 * fine))
        for start, end, pace in np.reshape(vehicle.paces, (-1, 3)):
            speed[(fine >= start) & (fine < end)] = pace
        self._along = vehicle.start + STEP * np.cumsum(gaussian_filter1d(speed, EASING / STEP))
        detours = scripted_offset(fine, vehicle.detours, 1)[:, 0]
        self._aside = gaussian_filter1d(detours, EASING / STEP)
        if not np.array_equal(corners[0], corners[-1]):
            self._along = self._along.clip(CORNER, self._marks[-1] - CORNER)

        self.t = np.arange(0, config.duration, 1 / config.receiver.rate)
        self.distances = np.interp(self.t, fine, self._along) % self._marks[-1]
        self.speeds = np.interp(self.t, fine, np.gradient(self._along, STEP))
        self.positions = self._at(self.t)
        self._axes = _enu(self.positions[0])
        azimuth, elevation = np.reshape(config.sky.directions, (-1, 2)).T
        level = np.cos(elevation)
        east, north = level * np.sin(azimuth), level * np.cos(azimuth)
        directions = np.column_stack([east, north, np.sin(elevation)])
        given = sky.passing_over(self.positions[0], directions @ self._axes)
        orbits = given if len(given) else sky.whole_constellation(self._random)
        self.sky = sky.Sky(orbits, self._random)

    def _at(self, t: Vector) -> Matrix:
        """It rounds the corners."""
        along = np.interp(t, self._fine, self._along)[:, None] + np.linspace(-CORNER, CORNER, 13)
        along %= self._marks[-1]
        means = [np.interp(along, self._marks, each).mean(axis=1) for each in self._points.T]
        positions = np.array([ecef_from_geodetic(take(each, 0)) for each in np.column_stack(means)])
        aside = np.interp(t, self._fine, self._aside)
        moved: Matrix = positions + np.outer(aside, _enu(positions[0])[0])
        return moved

    def _paths(self, t: Vector) -> tuple[Matrix, Matrix]:
        """(n, satellites): each signal's path less its clock's lead, and its elevation's sine."""
        receiver, lengths = sky.spun(self._at(t), t)[:, None], np.zeros((len(t), 1))
        for _ in range(3):
            lines = self.sky.inertial(t[:, None] - lengths / LIGHT_SPEED) - receiver
            lengths = np.linalg.norm(lines, axis=2)
        lead, rate = self.sky.clocks.T
        up = sky.spun(np.tile(self._axes[2], (len(t), 1)), t)[:, None]
        sines = (lines * up).sum(axis=2) / lengths
        return lengths - LIGHT_SPEED * (lead + rate * t[:, None]), sines

    def _clock(self) -> tuple[Vector, Vector]:
        """The receiver's lead and its rate, in m and m/s."""
        model, random, dt = self.config.receiver, self._random, 1 / self.config.receiver.rate
        first, second, third = random.standard_normal((3, len(self.t)))
        kicks = np.sqrt(model.clock_wander * dt) * first
        rate = LIGHT_SPEED * random.normal(0, model.clock_error) / 1000 + np.cumsum(kicks)
        gains = dt * (rate - kicks / 2) + np.sqrt(model.clock_wander * dt**3 / 12) * second
        lead = np.cumsum(gains + np.sqrt(model.clock_noise * dt) * third)
        steps = scripted_offset(self.t, model.clock_steps, 1)[:, 0]
        stepped = random.normal(0, model.clock_error) + steps
        return lead + LIGHT_SPEED * stepped, rate

    def arrivals(self) -> Iterator[tuple[float, str, Raw | WheelSpeed | Fix]]:
        config, model, random, t = self.config, self.config.receiver, self._random, self.t
        (paths, sines), (lead, drift) = self._paths(t), self._clock()
        rates = (self._paths(t + STEP)[0] - self._paths(t - STEP)[0]) / (2 * STEP) + drift[:, None]
        air = 2.45 / np.sqrt(sines**2 + 0.002) + 1.5 / np.sqrt(1 - 0.9 * (1 - sines**2))
        ranges = paths + air + lead[:, None] + random.normal(0, model.range_bias, paths.shape[1])
        ranges = random.normal(ranges, model.range_noise)
        rates = random.normal(rates, model.rate_noise)
        wheel = random.normal(config.vehicle.wheel_scale * self.speeds, 0.05)
        same = dict.fromkeys(("system", "signal", "channel", "lock_time"), 0) | {
            "phase": np.nan,
            "pseudorange_sigma": model.range_noise,
            "doppler_sigma": model.rate_noise / WAVELENGTH,
        }
        for row, now in enumerate(t.tolist()):
            stamp = config.start_time + now
            seen = np.flatnonzero(sines[row] > np.sin(config.sky.mask))
            for start, end, count in np.reshape(config.sky.blockages, (-1, 3)):
                seen = seen[: int(count)] if start <= now < end else seen
            extra = np.zeros(len(seen))
            for start, end, which, metres in np.reshape(config.sky.reflections, (-1, 4)):
                extra += metres * (start <= now < end) * (np.arange(len(seen)) + 1 == which)
            signals = {name: [value] * len(seen) for name, value in same.items()} | {
                "satellite": (seen + 1).tolist(),
                "pseudorange": (ranges[row, seen] + extra).tolist(),
                "doppler": (-rates[row, seen] / WAVELENGTH).tolist(),
                "cn0": np.where(extra, REFLECTED_STRENGTH, STRENGTH).tolist(),
            }
            place = geodetic_from_ecef(take(self.positions[row], 0))
            yield stamp, TRUTH, Fix(stamp, ANTENNA, *place)
            if config.vehicle.wheel:
                yield stamp, WHEEL, WheelSpeed(stamp, "base_link", float(wheel[row]))
            second = sky.REFERENCE + now + lead[row] / LIGHT_SPEED
            yield stamp, OBSERVATIONS, RawEpoch(stamp, ANTENNA, sky.WEEK, second, signals)
            if row % round(FRAME_PERIOD * model.rate) == 0:
                for number, words in self.sky.subframes():
                    yield stamp, SUBFRAMES, NavigationWords(stamp, ANTENNA, 0, number, 0, words)


def _enu(position: Vector) -> Matrix:
    return as_matrix(rot_ecef_from_enu(geodetic_from_ecef(take(position, 0)))).T
