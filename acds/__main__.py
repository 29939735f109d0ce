import sys

from acds.main import main

if __name__ == "__main__":
    sys.exit(main())
