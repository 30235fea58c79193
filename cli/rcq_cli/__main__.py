"""`python -m rcq_cli`, the same as `rcq`."""

from . import main

if __name__ == "__main__":
    main()
