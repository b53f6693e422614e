"""The results file: what it records, and writing, reading and merging it."""
