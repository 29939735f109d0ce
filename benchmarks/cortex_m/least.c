/* The least firmware that uses the core, so that its size is the core's. */
#include "acds.h"

static acds_state state;
static volatile acds_readings sensors;
static volatile acds_output coils;

int main(void) {
    acds_init(&state, &ACDS_CONFIG);
    for (;;) {
        const acds_readings readings = sensors;
        coils = acds_step(&state, &readings);
    }
}
