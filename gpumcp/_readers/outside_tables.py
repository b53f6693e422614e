"""The packages whose tables shape a day: airports, the rules of time zones, and their boundaries.

pyproject.toml pins the same versions, so that one version of gpumcp makes one day of the same inputs everywhere.
"""

from importlib import metadata

from gpumcp._readers.account import Account

PINNED = {"airportsdata": "20260905", "tzdata": "2026.6", "tzfpy": "2.1.2"}


def installed_versions(account: Account, *packages: str) -> dict[str, str]:
    """The versions of these packages, or else of all three, with a warning for any that is not the pinned one."""
    versions = {package: metadata.version(package) for package in packages or PINNED}
    for package, version in versions.items():
        if version != PINNED[package]:
            account.warn(
                f"{package} is version {version}, so this day may differ from the one that others get. "
                f'To get theirs, run: pip install "{package}=={PINNED[package]}"'
            )
    return versions
