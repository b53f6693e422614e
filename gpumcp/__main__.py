"""`python -m gpumcp`."""

from gpumcp._cli.main import program

raise SystemExit(program())
