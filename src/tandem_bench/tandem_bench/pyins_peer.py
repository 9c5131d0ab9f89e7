"""The peer in the replay benchmark: pyins's feedback filter over a bag, as one process.

    python -m tandem_bench.pyins_peer BAG OUT.csv YAW [SECONDS]

It shares our bag reader, runs at its default covariance step, and is given its starting yaw.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyins

from tandem_core.frames import FrameTree, Pose
from tandem_core.records import Fix, GnssVelocity, Imu, Transforms
from tandem_core.rotations import rotate
from tandem_fusion.sensors import INPUTS
from tandem_logs.bags.reader import Bag
from tandem_logs.topics import choose_topics
from tandem_ros.decode import TF_TYPES, decode_transforms, decoder

FRD = np.array([1.0, -1.0, -1.0])


def main(bag_path: str, out: str, yaw: str, seconds: str = "inf") -> None:
    bag, tree = Bag(Path(bag_path)), FrameTree()
    topics = choose_topics(bag.counts, {}, needs_fix=True).topics
    decoders = {topic: decoder(INPUTS[name][1], topic.type) for name, topic in topics.items()}
    decoders |= {topic: decode_transforms for topic in bag.counts if topic.type in TF_TYPES}
    records = [decoders[topic](data) for topic, _, data in bag.messages(decoders)]
    for edge in (edge for each in records if type(each) is Transforms for edge in each.transforms):
        tree.add(edge)

    samples = [record for record in records if type(record) is Imu]
    start, rotation = samples[0].t, (tree.lookup("base_link", samples[0].frame) or Pose()).rotation
    imu = pd.DataFrame(
        np.tile(FRD, 2)
        * [(*rotate(rotation, s.gyro), *rotate(rotation, s.accel)) for s in samples],
        index=[sample.t - start for sample in samples],
        columns=pyins.util.GYRO_COLS + pyins.util.ACCEL_COLS,
    ).loc[: float(seconds)]
    fixes = {r.t - start: (r.lat, r.lon, r.alt) for r in records if type(r) is Fix}
    velocities = {
        r.t - start: FRD[[0, 0, 1]] * np.take(r.velocity_enu, [1, 0, 2])
        for r in records
        if type(r) is GnssVelocity
    }
    position = pd.DataFrame.from_dict(fixes, "index", columns=["lat", "lon", "alt"])
    velocity = pd.DataFrame.from_dict(velocities, "index", columns=["VN", "VE", "VD"])

    first = [*position.iloc[0], *velocity.iloc[0], 0.0, 0.0, 90 - np.degrees(float(yaw))]
    result = pyins.filters.run_feedback_filter(
        pd.Series(first, index=pyins.util.TRAJECTORY_COLS, name=0.0),
        position_sd=1.0,
        velocity_sd=0.1,
        level_sd=2.0,
        azimuth_sd=5.0,
        increments=pyins.strapdown.compute_increments_from_imu(imu, "rate"),
        gyro_model=pyins.inertial_sensor.EstimationModel(bias_sd=0.01, noise=1e-3, bias_walk=1e-5),
        accel_model=pyins.inertial_sensor.EstimationModel(bias_sd=0.2, noise=0.02, bias_walk=1e-3),
        measurements=[
            pyins.measurements.Position(position, 0.05),
            pyins.measurements.NedVelocity(velocity, 0.1),
        ],
    )
    result.trajectory.to_csv(out)


if __name__ == "__main__":
    main(*sys.argv[1:])
