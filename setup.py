"""For pip: the core and the command line, with no ROS. colcon uses CMakeLists.txt instead."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_namespace_packages, setup

HERE = Path(__file__).parent
manifest = ElementTree.parse(HERE / "package.xml")
requirements = (HERE / "requirements.txt").read_text(encoding="utf-8").splitlines()

setup(
    name=manifest.findtext("name"),
    version=manifest.findtext("version"),
    description=manifest.findtext("description"),
    maintainer=manifest.findtext("maintainer"),
    license=manifest.findtext("license"),
    python_requires=">=3.10",
    packages=find_namespace_packages(include=["drake_executive*"], exclude=["*.__pycache__"]),
    include_package_data=True,
    install_requires=[line for line in requirements if not line.startswith("#")],
    entry_points={"console_scripts": ["drake-executive = drake_executive.cli:main"]},
)
