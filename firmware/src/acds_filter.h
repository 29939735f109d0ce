/* The body filter's states, shared by its prediction and its update. For the core's own use. */
#ifndef ACDS_FILTER_H
#define ACDS_FILTER_H

#include "acds_parts.h"

/* Where each part starts. The parts that move come first, and the rest are nearly constant. */
enum {
    RATE = 0,
    FIELD = 3,
    FIELD_CHANGE = 6, /* As it would be if the body did not turn. */
    SUN = 9,          /* Zero until it has been seen. */
    EARTH = 12,       /* Towards the Earth. Its length is the light on the ground times the albedo. */
    MOVING = 15,
    DIPOLE = MOVING,
    STRENGTH = 18,   /* Of each axis. A reversed one's is near -1. */
    INERTIA = 21,    /* The errors of xx, yy, zz, xy, xz and yz. */
    LIT_DIPOLE = 27, /* What the solar cells add in sunlight. */
    BIAS = 30,
    GYRO_BIAS = 33,
    FALLOFF = 36, /* Two shapes of the light sensors' loss at a glancing angle. */
    LIGHT_GAIN = 38
};

#define ROD_SIGMA 0.7f /* Wide enough to learn a reversed rod. */

/* An element of the covariance, which is symmetric. */
float *acds_covariance(acds_filter *filter, int row, int column);

/* Sets how little is known of each of the states that have a prior. */
void acds_set_priors(acds_filter *filter, const acds_config *config);

matrix acds_inertia_kg_m2(const acds_config *config, const float *state);
vector acds_own_dipole_Am2(const acds_filter *filter);

/* Moves the state and its covariance on. The dipole acts for `drive_s` of the time. */
void acds_predict(acds_filter *filter, const acds_config *config, const observation *seen, vector dipole_Am2,
                  float drive_s);

#endif
