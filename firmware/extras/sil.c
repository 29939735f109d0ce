/* The core as a firmware for the simulator:  acds sim PROFILE --firmware ./sil
 *
 * On a satellite, your drivers take the place of the requests, and the loop in main() stays as it is. */
#include "acds.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define RAD_PER_MILLIDEGREE 1.74532925e-5f

static const char *reply(void) {
    static char line[128];
    if (fflush(stdout) != 0 || fgets(line, sizeof line, stdin) == NULL) {
        exit(0); /* The run is over. */
    }
    return line;
}

/* A number that does not come is NAN. */
static void read_numbers(const char *request, float *values, int count, float unit) {
    puts(request);
    const char *text = reply();
    for (int index = 0; index < count; index++) {
        char *end;
        const long number = strtol(text, &end, 10);
        values[index] = end == text ? NAN : (float)number * unit;
        text = end;
    }
}

static acds_vector read_vector(const char *request, float unit) {
    float values[3];
    read_numbers(request, values, 3, unit);
    return (acds_vector){values[0], values[1], values[2]};
}

static void drive_for(acds_vector duty, uint32_t ms) {
    printf("@drive %ld %ld %ld\n", lroundf(1000.0f * duty.x), lroundf(1000.0f * duty.y),
           lroundf(1000.0f * duty.z));
    reply();
    printf("@wait %lu\n", (unsigned long)ms);
    reply();
}

int main(void) {
    static acds_state state;
    acds_readings readings = {.time_ms = 0};
    int mode = -1, faults = 0;
    acds_init(&state, &ACDS_CONFIG);
    for (;;) {
        readings.field_uT = read_vector("@mag", 1e-3f);
        if (ACDS_CONFIG.sensors.gyro) {
            readings.gyro_rad_s = read_vector("@gyro", RAD_PER_MILLIDEGREE);
        }
        if (ACDS_CONFIG.sensors.lights > 0) {
            read_numbers("@light", readings.light, ACDS_CONFIG.sensors.lights, 1e-4f);
        }
        const acds_output out = acds_step(&state, &readings);
        if ((int)out.mode != mode) {
            mode = (int)out.mode;
            puts(out.mode == ACDS_SUN ? "@mode sun" : "@mode detumble");
            reply();
        }
        if (out.faults != faults) {
            faults = out.faults;
            printf("faults %d, reversed axes %d\n", faults, out.reversed_axes);
        }
        drive_for(out.duty, out.drive_ms);
        drive_for((acds_vector){0.0f, 0.0f, 0.0f}, out.rest_ms);
        readings.time_ms += out.drive_ms + out.rest_ms; /* A real board reads its own timer. */
    }
}
