"""Plain B-dot, as a firmware for the simulator. It keeps to what CircuitPython has.

    acds sim sun-1u --set modes.plan=detumble --orbits 2 --firmware "python examples/firmware/bdot.py"

On a board, save it as code.py, and give the board's serial port to --firmware-port.
"""

GAIN = 0.15  # Thousandths of full drive for each nT/s. More brakes harder, and wastes more on noise.
DRIVE_MS, REST_MS, FULL_DRIVE = 900, 100, 1000


def ask(request):
    print("@" + request)
    return input()  # This also flushes what was printed.


def read_magnetometer():
    """In nT, or None if it failed."""
    try:
        x, y, z = [int(word) for word in ask("mag").split()]
    except ValueError:
        return None
    return x, y, z


def drive_for(drive, ms):
    ask(f"drive {drive[0]} {drive[1]} {drive[2]}")
    ask(f"wait {ms}")


def main():
    print("B-dot is starting")
    ask("mode detumble")
    before = None
    while True:
        drive_for((0, 0, 0), REST_MS)  # The magnetometer would read the coils' own field.
        field, drive = read_magnetometer(), [0, 0, 0]
        if field and before:
            for axis in range(3):
                change_nT_s = (field[axis] - before[axis]) * 1000 / (DRIVE_MS + REST_MS)
                drive[axis] = int(max(-FULL_DRIVE, min(-GAIN * change_nT_s, FULL_DRIVE)))
        before = field
        drive_for(drive, DRIVE_MS)


try:
    main()
except EOFError:
    print("The run is over")
