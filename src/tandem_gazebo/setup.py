from pathlib import Path

from setuptools import find_packages, setup

NAME = "tandem_gazebo"
FOLDERS = [Path("bridge"), Path("worlds"), *sorted(Path("models").iterdir())]

setup(
    name=NAME,
    version="0.2.0",
    packages=find_packages(exclude=["test"]),
    package_data={NAME: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        *((f"share/{NAME}/{each}", sorted(map(str, each.iterdir()))) for each in FOLDERS),
    ],
    extras_require={"test": ["pytest"]},
    entry_points={
        "console_scripts": [
            f"{name}_node = {NAME}.{name}.node:main" for name in ("deck", "pilot", "winch", "world")
        ]
    },
)
