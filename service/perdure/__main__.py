"""`python -m perdure`, for where the `perdure` command is not on the path."""

from perdure.cli import main

main()
