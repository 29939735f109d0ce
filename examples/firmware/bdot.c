/* Plain B-dot, as a firmware for the simulator.
 *
 *   cc -o bdot examples/firmware/bdot.c
 *   acds sim sun-1u --set modes.plan=detumble --orbits 2 --firmware ./bdot
 *
 * On a satellite, the three functions above main() would be your drivers. */
#include <stdio.h>
#include <stdlib.h>

#define GAIN                                                                                                 \
    0.15f /* Thousandths of full drive for each nT/s. More brakes harder, and wastes more on noise. */
enum { DRIVE_MS = 900, REST_MS = 100, FULL_DRIVE = 1000 };

static const char *reply(void) {
    static char line[80];
    if (fflush(stdout) != 0 || fgets(line, sizeof line, stdin) == NULL) {
        exit(0); /* The run is over. */
    }
    return line;
}

static int read_magnetometer(long field_nT[3]) {
    printf("@mag\n");
    return sscanf(reply(), "%ld %ld %ld", &field_nT[0], &field_nT[1], &field_nT[2]) == 3;
}

static void drive_for(const int drive[3], int ms) {
    printf("@drive %d %d %d\n", drive[0], drive[1], drive[2]);
    reply();
    printf("@wait %d\n", ms);
    reply();
}

int main(void) {
    const int rest[3] = {0, 0, 0};
    long before_nT[3] = {0, 0, 0};
    int had_reading = 0;
    printf("B-dot is starting\n@mode detumble\n");
    reply();
    for (;;) {
        long field_nT[3] = {0, 0, 0};
        int drive[3] = {0, 0, 0};
        drive_for(rest, REST_MS); /* The magnetometer would read the coils' own field. */
        const int has_reading = read_magnetometer(field_nT);
        for (int axis = 0; axis < 3; axis++) {
            const float change_nT_s = (float)(field_nT[axis] - before_nT[axis]) * 1000 / (DRIVE_MS + REST_MS);
            const float wanted = has_reading && had_reading ? -GAIN * change_nT_s : 0;
            drive[axis] = wanted > FULL_DRIVE ? FULL_DRIVE : wanted < -FULL_DRIVE ? -FULL_DRIVE : (int)wanted;
            before_nT[axis] = field_nT[axis];
        }
        had_reading = has_reading;
        drive_for(drive, DRIVE_MS);
    }
}
