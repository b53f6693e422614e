"""The packages whose tables shape a day: airports, the rules of time zones, and their boundaries."""

from importlib import metadata

PACKAGES = ("airportsdata", "tzdata", "tzfpy")


def installed_versions(*packages: str) -> dict[str, str]:
    return {package: metadata.version(package) for package in packages or PACKAGES}
