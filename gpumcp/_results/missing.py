"""What a set of parts lacks, and the commands that make it."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from gpumcp._output import StrPath
from gpumcp._results.header import Header
from gpumcp._results.spans import in_words
from gpumcp._results.store import ResultsFile
from gpumcp._shell import Word, command_line
from gpumcp._study.shard import Shard

_MOST_COMMANDS = 20


def describe_missing(files: Sequence[ResultsFile], header: Header, output: StrPath) -> str:
    indices = np.zeros(0, np.int64)  # lacking in at least one scenario
    for case in range(len(header.cases)):
        held = np.concatenate([file.realizations(case) for file in files])
        indices = np.union1d(indices, np.setdiff1d(header.realizations_of(case), held))
    count, planned = sum(file.count for file in files), header.planned
    lines = [
        f"The parts hold {count:,} of the study's {planned:,} realizations. "
        f"Missing from some or all scenarios: {in_words(indices.tolist())}."
    ]
    holders = {file.header.shard: file.path for file in files}
    if len(holders) < len(files) or len({shard.of for shard in holders}) > 1:
        lines += [
            "The parts are not shards of one array. Merge them with `--partial`, and then fill the gaps with:",
            f"  {resume_command(output, output, header.realizations)}",
        ]
        return "\n".join(lines)

    total = files[0].header.shard.of
    numbers = np.unique(indices % total).tolist()
    lines.append(f"Missing or unfinished shards, of {total}: {in_words(numbers)}. Make them with:")
    unlisted = []
    for shard in (Shard(number, total) for number in numbers[:_MOST_COMMANDS]):
        path = holders.get(shard) or _sibling(files, shard)
        lines.append(f"  {resume_command(files[0].path, path, header.realizations, shard)}")
        if shard not in holders and path.exists():
            unlisted.append(f"{path} exists, but was not given.")
    if len(numbers) > _MOST_COMMANDS:
        lines.append(f"  and likewise for the other {len(numbers) - _MOST_COMMANDS:,}")
    lines += unlisted
    lines.append("Then merge again" + (", or merge what there is with `--partial`." if count else "."))
    return "\n".join(lines)


def resume_command(study_of: StrPath, output: StrPath, realizations: int, shard: Shard | None = None) -> str:
    part = ["--shard", str(shard)] if shard and shard.of > 1 else []
    words: list[Word] = ["--study-of", Path(study_of), "-n", realizations, *part, "--resume", "-o", Path(output)]
    return command_line("gpumcp", "run", *words)


def _sibling(files: Sequence[ResultsFile], shard: Shard) -> Path:
    """A name for a missing shard's file. If another shard's name holds its number, that pattern is followed."""
    model = files[0]
    for digits in reversed(list(re.finditer(r"\d+", model.path.stem))):
        if int(digits[0]) == model.header.shard.number:
            number = str(shard.number).zfill(len(digits[0]) if digits[0].startswith("0") else 1)
            path = model.path.with_stem(digits.string[: digits.start()] + number + digits.string[digits.end() :])
            if all(path != file.path for file in files):
                return path
    return model.path.with_name(f"part-{shard.number}-of-{shard.of}.h5")
