/* Steps the core once for each line of readings, and prints a line of its output. */
#include "acds.h"

#include <stdio.h>
#include <stdlib.h>

static acds_vector next_vector(char **text) {
    const float x = strtof(*text, text), y = strtof(*text, text);
    return (acds_vector){x, y, strtof(*text, text)};
}

static void print_vector(acds_vector v) { printf("%.9g %.9g %.9g ", (double)v.x, (double)v.y, (double)v.z); }

int main(void) {
    acds_state state;
    char line[512];
    acds_init(&state, &ACDS_CONFIG);
    while (fgets(line, sizeof line, stdin) != NULL) {
        char *text = line;
        acds_readings readings;
        readings.time_ms = (uint32_t)strtoull(text, &text, 10);
        readings.field_uT = next_vector(&text);
        readings.gyro_rad_s = next_vector(&text);
        for (int face = 0; face < ACDS_MAX_LIGHTS; face++) {
            readings.light[face] = strtof(text, &text);
        }
        const acds_output out = acds_step(&state, &readings);
        print_vector(out.duty);
        print_vector(out.rate_rad_s);
        print_vector(out.sun);
        printf("%u %u %d %d %d\n", out.drive_ms, out.rest_ms, (int)out.mode, out.faults, out.reversed_axes);
        fflush(stdout);
    }
    return 0;
}
