"""The environment that Slurm's commands get.

sbatch lets its variables override a script's options, and hands the whole environment to the job, where srun reads
options from it too. submitit's `clean_env` would also remove SLURM_CONF and a site's defaults, such as SBATCH_ACCOUNT.
"""

import contextlib
import os
from collections.abc import Iterable, Iterator

# These say where Slurm is and who asks. Any other SLURM_ variable describes an enclosing job, or is an option of srun.
_KEPT = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT", "SLURM_SACK_SOCKET", "SLURM_UMASK")
_REMOVED = ("SLURM_", "SLURMD_", "SRUN_", "SQUEUE_", "SCANCEL_")

# With these, sbatch would not return, or a task would lose its environment or its place in the queue.
_HARMFUL = ("wait", "export", "no-requeue")
_MEMORY = ("MEM_PER_NODE", "MEM_PER_CPU")  # They exclude each other.
_IRREGULAR = {
    "array": ("ARRAY_INX",),
    "time": ("TIMELIMIT",),
    "switches": ("REQ_SWITCH", "WAIT4SWITCH"),
    **dict.fromkeys(("mem", "mem-per-cpu", "mem-per-gpu"), _MEMORY),
}


@contextlib.contextmanager
def slurm_environment(options: Iterable[str] = ()) -> Iterator[None]:
    """Hide the variables that would override these options of sbatch, or disturb a job or a look at the queue.

    It changes the process's own environment, since submitit takes no other.
    """
    overriding = {
        f"SBATCH_{name}"
        for option in (*options, *_HARMFUL)
        for name in _IRREGULAR.get(option, (option.upper().replace("-", "_"),))
    }

    def disturbs(name: str) -> bool:
        if name.startswith("SBATCH_"):  # GPUs are for --gpus to give, and the merge takes none.
            return name in overriding or "GPU" in name or "GRES" in name
        if name == "CUDA_VISIBLE_DEVICES":
            return "SLURM_JOB_ID" in os.environ
        return name.startswith(_REMOVED) and name not in _KEPT

    hidden = {name: value for name, value in os.environ.items() if disturbs(name)}
    try:
        for name in hidden:
            del os.environ[name]
        yield
    finally:
        os.environ.update(hidden)
