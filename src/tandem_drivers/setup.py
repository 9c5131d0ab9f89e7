from setuptools import find_packages, setup

NAME = "tandem_drivers"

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
            "gnss_node = tandem_drivers.gnss.node:main",
            "vn100_node = tandem_drivers.vn100.node:main",
            "joints_node = tandem_drivers.joints.node:main",
            "mavlink_node = tandem_drivers.mavlink.node:main",
            "mavros_out_node = tandem_drivers.mavros_out.node:main",
        ]
    },
)
