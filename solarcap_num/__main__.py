"""`python -m solarcap_num`, for when `solarcap` is not on the PATH."""

from solarcap_num.cli.app import main

if __name__ == "__main__":
    main()
