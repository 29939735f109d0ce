/* Detumbling and Sun pointing for a small satellite with magnetic coils or rods.
 *
 *     static acds_state state;
 *     acds_init(&state, &ACDS_CONFIG);
 *     for (;;) {
 *         acds_readings readings = read_sensors();        // with the coils off
 *         acds_output out = acds_step(&state, &readings);
 *         set_coils(out.duty);
 *         sleep_ms(out.drive_ms);
 *         coils_off();
 *         sleep_ms(out.rest_ms);
 *     }
 *
 * Every vector is along the body's x, y and z axes, which are right-handed and are those of the
 * profile. A name ends in its unit. The core has no clock, bus, thread or memory of its own.
 * It has been run in simulation only. */
#ifndef ACDS_H
#define ACDS_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ACDS_MAX_LIGHTS 8

typedef struct {
    float x, y, z;
} acds_vector;

typedef struct {
    acds_vector row[3];
} acds_matrix;

/* What the sensors read, as nearly at one moment as can be, and with the coils at rest.
 * Give NAN for a reading that failed. Those of a sensor that is not fitted are ignored. */
typedef struct {
    uint32_t time_ms;             /* From any start. It may wrap. */
    acds_vector field_uT;         /* In microtesla, before the profile's calibration. */
    acds_vector gyro_rad_s;       /* The body's rate, by the right-hand rule. */
    float light[ACDS_MAX_LIGHTS]; /* From 0 to 1 of full scale, in the order of `light_normals`. */
} acds_readings;

typedef enum { ACDS_DETUMBLE, ACDS_SUN } acds_mode;

/* The bits of `acds_output.faults`. Each clears by itself when its cause has gone. */
enum {
    ACDS_FIELD_MISSING = 1,     /* The reading is NAN or infinite. The coils rest. */
    ACDS_FIELD_STUCK = 2,       /* An axis has read the same six times running. The coils rest. */
    ACDS_FIELD_IMPLAUSIBLE = 4, /* It is too weak or too strong, or jumped. The coils rest. */
    ACDS_BAD_TIMING = 8,        /* The call came far too late or too early. The coils rest. */
    ACDS_OVER_CEILING = 16,     /* The rate is above `rate_ceiling_rad_s`, so it detumbles. */
    ACDS_RATE_IN_DOUBT = 32,    /* The rate rose while braking. The coils rest, to measure it. */
    ACDS_RATE_GROWING = 64,     /* It rose with either sign of drive. The coils rest. */
    ACDS_AXIS_REVERSED = 128,   /* `reversed_axes` is no longer that of the configuration. */
    ACDS_NO_ESTIMATE = 256      /* The filter is starting, or does not fit. B-dot does the braking. */
};

typedef struct {
    acds_vector duty;       /* From -1 to 1 of full drive. Positive gives a dipole along the axis. */
    uint32_t drive_ms;      /* Drive for this long, at once, and then switch the coils off. */
    uint32_t rest_ms;       /* Wait this long more, and then read the sensors and call again. */
    acds_mode mode;         /* What it is doing. */
    uint16_t faults;        /* The bits above. */
    uint8_t reversed_axes;  /* Bits for x, y and z that are driven backwards. `duty` allows for it. */
    acds_vector rate_rad_s; /* The estimate, or zero with ACDS_NO_ESTIMATE. */
    acds_vector sun;        /* A unit vector towards the Sun, even in eclipse. Zero if not known. */
} acds_output;

/* `acds export c` works this out from a profile. Each part is named after the profile's key. */
typedef struct {
    acds_matrix inertia_kg_m2;
    float orbit_rate_rad_s;
    float earth_rim; /* The sine of the Earth's angular radius. */
    struct {
        acds_vector dipole_Am2;     /* At full drive, before saturation. Zero for a missing axis. */
        acds_vector saturation_Am2; /* Zero for an air coil. */
        uint32_t settle_ms;         /* For the current to die away. */
        uint8_t reversed_axes;      /* To keep those of the output over a reset, put them here. */
    } rods;
    struct {
        acds_vector offset_uT; /* The field is matrix x (reading - offset). */
        acds_matrix matrix;
        float field_noise_uT;
        bool gyro;
        float gyro_noise_rad_s, gyro_bias_rad_s;
        uint8_t lights;
        acds_vector light_normals[ACDS_MAX_LIGHTS]; /* Unit vectors. */
        float light_scale_suns[ACDS_MAX_LIGHTS];    /* The light that reads as 1. */
        float light_noise_suns;
    } sensors;
    struct { /* All but the last are 1-sigma figures. */
        float torque_Nm;
        float dipole_Am2, search_dipole_Am2, dipole_drift_Am2, panel_dipole_Am2;
        float inertia_kg_m2[6]; /* Of xx, yy, zz, xy, xz and yz. */
        float actuator_share, light_gain_share;
        float bias_uT, drift_uT;
        float restart_misfit;
    } filter;
    struct {
        acds_vector gain_per_s;
        float coast_below_rad_s, resume_above_rad_s, tumbling_rad_s;
    } detumble;
    struct {
        bool wanted;      /* If not, it only keeps the satellite slow. */
        acds_vector axis; /* The unit vector to spin about, and to turn to the Sun. */
        float rate_rad_s, gain_per_s, rest_rad;
    } sun;
    struct {
        float weakest_field_uT, strongest_field_uT, field_jump_uT, rate_ceiling_rad_s;
    } faults;
} acds_config;

extern const acds_config ACDS_CONFIG;

/* The rest of the types are the core's own. They are here so that the caller can own the memory. */

#define ACDS_STATES (38 + ACDS_MAX_LIGHTS)

typedef struct {
    float state[ACDS_STATES];
    float covariance[ACDS_STATES * (ACDS_STATES + 1) / 2]; /* The lower triangle, row by row. */
    float mean_ratio, gyro_inflation;
    uint8_t updates, sun_updates, proven_axes;
    bool running, knows_sun, in_sunlight;
} acds_filter;

typedef struct {
    float first_rad_s, least_rad_s, stalled_s;
    bool coasting, keeping_slow;
} acds_detumble_law;

typedef struct {
    float cost_to_go[7][7];
    bool started, resting;
} acds_sun_law;

typedef struct {
    acds_vector raw_uT, field_uT; /* The last finite reading, and the last that was believed. */
    float strengths_uT[2], noise_uT2;
    uint8_t repeats[3], strengths_kept, noise_count;
    bool has_field;
} acds_field_check;

typedef struct {
    float baseline_rad_s, watched_s, reversed_s[3], unsuspected_Nms;
    uint8_t rises, cycles_above;
} acds_rate_monitor;

typedef struct {
    const acds_config *config;
    acds_filter filter;
    acds_detumble_law detumble;
    acds_sun_law sun;
    acds_field_check field;
    acds_rate_monitor monitor;
    acds_mode mode;
    acds_vector dipole_Am2;            /* Driven after the last reading that was believed, */
    float drive_s;                     /* and for how long. */
    uint32_t field_time_ms, period_ms; /* When that reading was, and the last cycle's length. */
    float rate_rad_s;                  /* Smoothed. It sets the cycle's length. */
    uint8_t cycles_to_change, reversed_axes;
} acds_state;

/* Starts in ACDS_DETUMBLE, knowing nothing. `config` must outlive `state`. */
void acds_init(acds_state *state, const acds_config *config);

/* One cycle. Whatever the readings are, the output is finite and within its ranges. */
acds_output acds_step(acds_state *state, const acds_readings *readings);

#ifdef __cplusplus
}
#endif

#endif
