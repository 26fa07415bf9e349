"""`python -m spcli`."""

from spcli.cli.main import main

main()
