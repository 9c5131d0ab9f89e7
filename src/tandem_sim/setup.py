from setuptools import find_packages, setup

NAME = "tandem_sim"

setup(
    name=NAME,
    version="0.2.0",
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            "simulator_node = tandem_sim.node:main",
            "arm_node = tandem_sim.arm.node:main",
            "constellation_node = tandem_sim.constellation.node:main",
            "vessel_node = tandem_sim.vessel.node:main",
            "gusts_node = tandem_sim.gusts.node:main",
            "reel_node = tandem_sim.reel.node:main",
            "room_node = tandem_sim.room.node:main",
            "mission_node = tandem_sim.tethered.node:main",
        ]
    },
)
