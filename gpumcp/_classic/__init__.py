"""A stand-in for the published program."""
