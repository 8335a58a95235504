"""`python -m cmmc_r` is the command `cmmc-r`."""

from cmmc_r.cli.main import main

if __name__ == "__main__":
    main()
