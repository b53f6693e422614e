"""What runs on the nodes. Both tasks are pickled by submitit, which queues them again at the wall time."""

import logging
import signal
import sys
from dataclasses import dataclass
from pathlib import Path

from submitit.helpers import Checkpointable

from gpumcp._ensemble.run import run
from gpumcp._errors import GpumcpError
from gpumcp._results.merge import merge
from gpumcp._results.results import Results
from gpumcp._spelling import naming_flags
from gpumcp._study.shard import Shard


class Task(Checkpointable):
    def __call__(self) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)  # submitit ignores it, so scancel would have to wait.
        logger = logging.getLogger("gpumcp")
        logger.setLevel(logging.INFO)
        logger.addHandler(logging.StreamHandler(sys.stderr))
        try:
            with naming_flags():  # The log is read beside a shell.
                self.work()
        except GpumcpError as error:
            logger.error("gpumcp: error: %s", error)
            raise SystemExit(2) from None

    def work(self) -> None:
        raise NotImplementedError


@dataclass
class RunShard(Task):
    study: Path  # a results file without realizations
    realizations: int
    shard: Shard
    backend: str
    output: Path

    def work(self) -> None:
        study = Results(self.study).study
        run(
            study,
            realizations=self.realizations,
            shard=self.shard,
            backend=self.backend,
            output=self.output,
            resume=True,
        )


@dataclass
class MergeParts(Task):
    parts: list[Path]
    output: Path
    force: bool

    def work(self) -> None:
        if absent := [part.name for part in self.parts if not part.exists()]:
            raise GpumcpError(
                f"These parts are missing: {', '.join(absent)}. Submit again to run only what is missing."
            )
        merge(self.parts, output=self.output, force=self.force)
