"""Run a study as a Slurm job array, and merge its parts.

The study needs a seed. Submitting it again runs only what is missing. Parts and logs are kept in a folder beside
the output.
"""

import argparse

from gpumcp._cli.run_options import add_backend_option
from gpumcp._cli.study_options import add_study_options, source_of, study_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_study_options(parser)
    slurm = parser.add_argument_group("Slurm")
    slurm.add_argument(
        "--tasks", type=int, metavar="N", help="the number of tasks in the array (default: chosen from -n, at most 100)"
    )
    slurm.add_argument("--partition", metavar="NAME", help="the partition to submit to")
    slurm.add_argument(
        "--time", default="60", help="each task's time limit, as minutes, H:MM:SS or D-HH:MM:SS (default: 60)"
    )
    slurm.add_argument("--cores", type=int, default=1, metavar="N", help="the cores of each task (default: 1)")
    slurm.add_argument("--gpus", type=int, default=0, metavar="N", help="the GPUs of each task (default: 0)")
    slurm.add_argument(
        "--sbatch",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="another option for sbatch, such as mem=4G; may be repeated",
    )
    add_backend_option(slurm)
    slurm.add_argument("--dry-run", action="store_true", help="only print the job scripts")
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o", "--output", default="results.h5", metavar="FILE", help="the merged file (default: results.h5)"
    )
    output.add_argument(
        "--force", action="store_true", help="replace the output and its parts if they belong to another study"
    )


def execute(arguments: argparse.Namespace) -> None:
    from gpumcp._cluster.submit import submit

    names = ("tasks", "partition", "time", "cores", "gpus", "backend", "dry_run", "output", "force")
    options = {name: getattr(arguments, name) for name in names}
    sbatch = {key: value for key, _, value in (option.partition("=") for option in arguments.sbatch)}
    submission = submit(source_of(arguments), sbatch=sbatch, **options, **study_keywords(arguments))
    if arguments.dry_run:
        print(*submission.scripts, sep="\n")
    for shard, job in zip(submission.shards, submission.jobs, strict=False):
        print(f"shard {shard}: job {job}")
    if submission.merge_job:
        print(f"merge: job {submission.merge_job}")
