"""`python -m gpumcp`."""

from gpumcp._cli.main import main

raise SystemExit(main())
