"""The folder beside a submitted study's output: a frozen copy of the study, its parts, its logs and its job ids."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from gpumcp._ensemble.plan import Plan
from gpumcp._errors import GpumcpError
from gpumcp._output import replacing
from gpumcp._results.header import Header
from gpumcp._results.store import ResultsFile
from gpumcp._results.writer import Writer
from gpumcp._study.shard import Shard


@dataclass
class Ledger:
    """The latest job of each shard, with the ensemble size that it runs to, and the latest merge."""

    shards: dict[str, tuple[str, int]] = field(default_factory=dict)  # by "K/N"
    merge: str | None = None


class Folder:
    def __init__(self, output: Path) -> None:
        self.path = output.with_name(f"{output.name.removesuffix('.h5')}.parts")
        self.study = self.path / "study.h5"  # a results file without realizations; its shard is 0/N
        self.logs = self.path / "logs"
        self._ledger = self.path / "jobs.json"

    def part(self, shard: Shard) -> Path:
        return self.path / f"part-{shard.number}.h5"

    def parts(self) -> list[Path]:
        return list(self.path.glob("part-*.h5"))

    def frozen(self) -> Header | None:
        return ResultsFile(self.study).header if self.study.exists() else None

    def freeze(self, plan: Plan, header: Header, *, afresh: bool) -> None:
        """Tasks read this copy, so editing the study or its days cannot reach those that wait in the queue."""
        try:
            self.logs.mkdir(parents=True, exist_ok=True)
            for part in self.parts() if afresh else ():
                part.unlink()
        except OSError as error:
            raise GpumcpError(f"Cannot write {self.path}: {error.strerror}. Choose another output.") from None
        writer = Writer(self.study)
        writer.begin(header, plan)
        writer.save()

    def is_finished(self, header: Header, shard: Shard) -> bool:
        if not self.part(shard).exists():
            return False
        part, wanted = ResultsFile(self.part(shard)), replace(header, shard=shard)
        part.require_resumable(wanted)
        return not any(len(part.lacking(wanted, case)) for case in range(len(header.cases)))

    def read_ledger(self) -> Ledger:
        try:
            return Ledger(**json.loads(self._ledger.read_text()))
        except FileNotFoundError:
            return Ledger()
        except (OSError, ValueError, TypeError) as error:
            raise GpumcpError(f"Cannot read {self._ledger} ({error}). Remove it, and submit again.") from None

    def write_ledger(self, ledger: Ledger) -> None:
        with replacing(self._ledger) as draft:
            draft.write_text(json.dumps(vars(ledger)))
