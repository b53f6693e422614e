"""The values of `--backend`, which the command line lists without loading an engine."""

SINGLE_BACKENDS = ("cpu", "reference", "cuda", "cuda-emulator")
BACKENDS = ("auto", *SINGLE_BACKENDS, "cpu+cuda", "cpu+cuda-emulator")
