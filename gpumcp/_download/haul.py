"""What a download brought, the `prepare` command that reads it, and the steps that mend what is missing."""

import datetime as dt
from dataclasses import dataclass, field
from pathlib import Path

from gpumcp._download.fetch import ChainError, FetchError
from gpumcp._download.sources import FIRST_TAILS, PublicFile
from gpumcp._errors import GpumcpError
from gpumcp._shell import command_line

_STAND_IN_SEATS = 150  # The mean of the paper's main day is 151.

_OWN_SCHEDULE = "flights.csv"
_SAVING = "Save each file as it is, without unpacking it. Then download again, and the saved files will be found."
_CHAIN = (
    "A browser can usually complete a certificate chain, and still checks it. If yours warns too, do not go on. "
    "Without a browser, set REQUESTS_CA_BUNDLE to a file that holds the missing certificate and its root, as "
    "docs/download.md explains."
)


@dataclass(frozen=True)
class Failure:
    file: PublicFile
    address: str  # that was tried, which is not the file's own if there is a mirror
    error: FetchError


@dataclass
class Haul:
    first: dt.date
    last: dt.date
    folder: Path
    paths: dict[str, list[Path]] = field(default_factory=dict)  # by the option of `prepare`
    failures: list[Failure] = field(default_factory=list)

    def arguments(self, output: Path | None = None, *, force: bool = False) -> list[str]:
        """The arguments of `gpumcp prepare`. A schedule that failed is named where it is to be saved."""
        date = str(self.first) if self.first == self.last else f"{self.first}..{self.last}"
        flights = [*self.paths.get("flights", []), *(self.folder / each.file.name for each in self._failed("flights"))]
        words = ["--date", date]
        words += ["--flights", *map(str, flights or [Path(_OWN_SCHEDULE)])]
        for option, paths in self.paths.items():
            words += [f"--{option}", *map(str, paths)] if option != "flights" else []
        if self._needs_fill():
            words += ["--fill-seats", str(_STAND_IN_SEATS)]
        name = str(output or f"{date.replace('..', '_')}.h5")
        return [*words, "-o", f"./{name}" if name.startswith("-") else name, *["--force"] * force]

    def command(self, output: Path | None = None, *, force: bool = False) -> str:
        return command_line("gpumcp", "prepare", *self.arguments(output, force=force))

    def shortcomings(self) -> list[str]:
        """How the day of that command falls short of one with every file."""
        notes = []
        if "flights" not in self.paths and not self._failed("flights"):
            notes.append(f"Put the name of your own schedule in place of {_OWN_SCHEDULE}.")
        if self._needs_fill():
            notes.append(
                f"With `--fill-seats`, every flight without a seat count gets {_STAND_IN_SEATS} seats, "
                "whatever its aircraft. That is about the mean of the paper's day, and will do for a first look only."
            )
        if "population" not in self.paths and "tickets" not in self.paths:
            notes.append("The day will have no demand. To run it, add `--demand-table` with a table of your own.")
        elif "population" not in self.paths:
            notes.append("Without a population there is no gravity demand, so run the day with `--demand tickets`.")
        elif "tickets" not in self.paths:
            notes.append("Without tickets the day has gravity demand alone.")
        elif self._failed("tickets"):
            notes.append("The ticket demand will lack the quarters that failed.")
        return notes

    def require_whole(self, output: Path | None = None, *, force: bool = False) -> None:
        """If a file failed, raise an error that says how to get it by hand, and how to do without it."""
        if not self.failures:
            return
        lines = ["These files could not be downloaded."]
        for failure in self.failures:
            lines += ["", f"{failure.address} (for {failure.file.option}): {failure.error}."]
            lines += [f"  {_step(failure)}", f"    {self.folder / failure.file.name}"]
        lines += ["", _SAVING, *[_CHAIN] * any(isinstance(each.error, ChainError) for each in self.failures), ""]
        if self._failed("flights"):
            lines.append("A day needs its schedule. Once that is saved, this command makes the day:")
        else:
            lines.append("Or make a day now, from the files that did arrive:")
        raise GpumcpError("\n".join([*lines, f"  {self.command(output, force=force)}", *self.shortcomings()]))

    def _failed(self, option: str) -> list[Failure]:
        return [each for each in self.failures if each.file.option == option]

    def _needs_fill(self) -> bool:
        return "seats" not in self.paths or self.first < FIRST_TAILS


def _step(failure: Failure) -> str:
    file = failure.file
    if file.by_form:
        return f"{file.by_form} Save the zip as"
    other = f" (or, if there is no such file, {file.stand_in.url})" if file.stand_in else ""
    return f"{file.caveat} Open {file.url}{other} in a browser, and save the file as".lstrip()
