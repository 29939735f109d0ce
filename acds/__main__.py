import sys

from acds.shadowing import shadowing_problem

if __name__ == "__main__":
    # `python -m` looks in the current folder first, where even what `main` imports may be hidden.
    if problem := shadowing_problem():
        print(f"acds: {problem}", file=sys.stderr)
        sys.exit(2)
    from acds.main import main

    sys.exit(main())
