/* The values that pass between the core's stages. For the core's own use. */
#ifndef ACDS_PARTS_H
#define ACDS_PARTS_H

#include "acds_vectors.h"

#define READ_S 0.01f /* The allowance for reading the sensors and computing. */

/* Readings that have been calibrated and checked. */
typedef struct {
    float elapsed_s; /* Since the last one. */
    float delay_s;   /* What the last cycle spent computing, beyond READ_S, before it drove. */
    vector field_uT;
    float field_sigma_uT;
    vector rate_across_rad_s; /* From the last field to this one. It misses spin about the field. */
    bool has_gyro;
    vector gyro_rad_s;
    float light_suns[ACDS_MAX_LIGHTS]; /* NAN if it failed, and infinite if saturated. */
} observation;

typedef struct {
    bool trusted; /* The filter's predictions have lately fitted the readings well. */
    vector rate_rad_s;
    float rate_sigma_rad_s;
    vector field_uT, field_change_uT_s; /* The change is as if the body did not turn. */
    matrix inertia_kg_m2;
    vector residual_Am2;
    vector strengths, strength_variances; /* Of each axis, as a share of the configuration's. */
    bool sees_sun;
    vector sun;
} estimate;

/* The cycle that is about to be flown. */
typedef struct {
    float period_s, delay_s;
    vector authority_Am2; /* The largest mean dipole on each axis. */
} cycle;

/* Returns the faults. With none, it fills all of `seen` but its rate and delay. */
uint16_t acds_observe(acds_field_check *check, const acds_config *config, const acds_readings *readings,
                      float elapsed_s, observation *seen);

/* The Sun with the earthshine left in. Zero in eclipse, or if the sensors leave it open. */
vector acds_plain_sun(const acds_config *config, const observation *seen);

/* The dipole was driven for `drive_s` after the last observation. Until the filter has settled,
 * `body` is all zero. */
void acds_track(acds_filter *filter, const acds_config *config, const observation *seen, vector dipole_Am2,
                float drive_s, estimate *body);

/* Each law returns the mean dipole that it wants over the cycle. */
void acds_begin_detumble(acds_detumble_law *law);
vector acds_detumble(acds_detumble_law *law, const acds_config *config, const cycle *next,
                     const observation *seen, const estimate *body);
vector acds_face_sun(acds_sun_law *law, const acds_config *config, const cycle *next, const observation *seen,
                     const estimate *body);

/* The mean, over a hold that starts after READ_S and the delay, of a vector that is fixed in space. */
vector acds_mean_ahead(vector v, vector rate_rad_s, float delay_s, float hold_s);

#endif
