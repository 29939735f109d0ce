/* Sun pointing: spin about one body axis, and turn that axis to the Sun.
 * The reference is flight/control/sun.py and spin_regulator.py.
 *
 * The regulator is an LQR. Its state is the Sun's offset from the axis, the rate's error, and a
 * constant 1. Each cycle improves its cost to go by one round of the Riccati recursion. */
#include "acds_parts.h"

#include <math.h>
#include <string.h>

#define LARGEST_OFFSET_RAD 0.8f /* The regulator is linear, so it is told of no more than this. */
#define SPIN_UP_GAIN 1.4f       /* Much more would only drag the spin along with the field. */
#define SEARCH_MARGIN_RAD_S (0.5f * DEGREE)
#define UNIT_RAD 0.05f    /* This costs as much as one unit of torque, */
#define RATE_SHARE 0.05f  /* and so does this share of the spin. */
#define AVAILABLE 0.5f    /* The field leaves only part of any torque to be had. */
#define FIRST_ROUNDS 40   /* Enough to steer by, and few enough for one cycle. */
#define LEAST_SHARE 0.02f /* Less stands in for a missing rod more exactly, with larger dipoles. */
#define OVERDRIVE 1.5f

enum { OFFSET = 0, RATE_ERROR = 3, ONE = 6, SIZE = 7 };

/* How one cycle moves the regulator's state. Each is kept as columns. */
typedef struct {
    float transition[SIZE][SIZE];
    float by_control[3][SIZE];
} plant;

static float inner(const float *a, const float *b) {
    float sum = 0.0f;
    for (int index = 0; index < SIZE; index++) {
        sum += a[index] * b[index];
    }
    return sum;
}

/* Replaces a state by its rate of change with no torque, times `time_s`. */
static void differentiate(const acds_config *config, const matrix *inertia, float *state, float time_s) {
    const vector spin = scale(config->sun.axis, config->sun.rate_rad_s), momentum = apply(inertia, spin);
    const vector error = load(&state[RATE_ERROR]);
    const vector torque_Nm =
        sub(cross(momentum, add_scaled(error, spin, state[ONE])), cross(spin, apply(inertia, error)));
    const matrix inverse_inertia = inverse(inertia);
    store(&state[OFFSET],
          scale(add(cross(load(&state[OFFSET]), spin), cross(config->sun.axis, error)), time_s));
    store(&state[RATE_ERROR], scale(apply(&inverse_inertia, torque_Nm), time_s));
    state[ONE] = 0.0f;
}

/* Adds the series of the exponential, from the term in `first_order` up to the fourth. */
static void add_series(const acds_config *config, const matrix *inertia, float *column, int first_order,
                       float period_s) {
    float term[SIZE];
    memcpy(term, column, sizeof term);
    for (int order = first_order; order <= 4; order++) {
        differentiate(config, inertia, term, period_s / (float)order);
        for (int index = 0; index < SIZE; index++) {
            column[index] += term[index];
        }
    }
}

static void make_plant(plant *model, const acds_config *config, const matrix *inertia, float period_s,
                       float unit_Nm) {
    const matrix inverse_inertia = inverse(inertia);
    memset(model, 0, sizeof *model);
    for (int column = 0; column < SIZE; column++) {
        model->transition[column][column] = 1.0f;
        add_series(config, inertia, model->transition[column], 1, period_s);
    }
    for (int axis = 0; axis < 3; axis++) {
        store(&model->by_control[axis][RATE_ERROR], scale(inverse_inertia.row[axis], unit_Nm * period_s));
        add_series(config, inertia, model->by_control[axis], 2, period_s);
    }
}

/* The control that each unit of each state calls for, with its sign reversed. */
static void find_gains(const acds_sun_law *law, const plant *model, float price, vector gains[SIZE]) {
    float weighted[3][SIZE];
    matrix curvature;
    for (int axis = 0; axis < 3; axis++) {
        for (int index = 0; index < SIZE; index++) {
            weighted[axis][index] = inner(law->cost_to_go[index], model->by_control[axis]);
        }
        const vector row = {inner(weighted[axis], model->by_control[0]),
                            inner(weighted[axis], model->by_control[1]),
                            inner(weighted[axis], model->by_control[2])};
        curvature.row[axis] = add(row, along_axis(axis, price));
    }
    const matrix flexibility = inverse(&curvature);
    for (int column = 0; column < SIZE; column++) {
        const float *moved = model->transition[column];
        const vector slope = {inner(weighted[0], moved), inner(weighted[1], moved),
                              inner(weighted[2], moved)};
        gains[column] = apply(&flexibility, slope);
    }
}

static float cost_of(const acds_config *config, int row, int column) {
    const float same = row == column ? 1.0f : 0.0f;
    if (row < RATE_ERROR && column < RATE_ERROR) {
        return (same - part(config->sun.axis, row) * part(config->sun.axis, column)) / square(UNIT_RAD);
    }
    return row < ONE ? same / square(RATE_SHARE * config->sun.rate_rad_s) : 0.0f;
}

static void improve_cost_to_go(acds_sun_law *law, const acds_config *config, const plant *model) {
    vector gains[SIZE];
    float ahead[SIZE][SIZE]; /* The cost to go, times each column of the transition under control. */
    find_gains(law, model, 1.0f / AVAILABLE, gains);
    for (int column = 0; column < SIZE; column++) {
        float steered[SIZE];
        for (int row = 0; row < SIZE; row++) {
            const vector push = {model->by_control[0][row], model->by_control[1][row],
                                 model->by_control[2][row]};
            steered[row] = model->transition[column][row] - dot(push, gains[column]);
        }
        for (int row = 0; row < SIZE; row++) {
            ahead[column][row] = inner(law->cost_to_go[row], steered);
        }
    }
    for (int row = 0; row < SIZE; row++) {
        for (int column = 0; column < SIZE; column++) {
            const float both =
                inner(model->transition[row], ahead[column]) + inner(model->transition[column], ahead[row]);
            law->cost_to_go[row][column] = cost_of(config, row, column) + both / 2.0f;
        }
    }
    law->cost_to_go[ONE][ONE] = 0.0f;
}

/* Until now the control has been a torque. This makes it a dipole, which gives none about the field. */
static void control_by_dipole(plant *model, vector along_field) {
    for (int row = 0; row < SIZE; row++) {
        const vector by_torque = {model->by_control[0][row], model->by_control[1][row],
                                  model->by_control[2][row]};
        const vector by_dipole = cross(along_field, by_torque);
        for (int axis = 0; axis < 3; axis++) {
            model->by_control[axis][row] = part(by_dipole, axis);
        }
    }
}

static vector regulate(acds_sun_law *law, const acds_config *config, const cycle *next, const estimate *body,
                       vector field_uT) {
    const vector axis = config->sun.axis, limit = next->authority_Am2;
    const float field_T = norm(field_uT) * TESLA_PER_UT;
    const float momentum = config->sun.rate_rad_s * norm(apply(&body->inertia_kg_m2, axis));
    const float most_Nm = most(limit.x, most(limit.y, limit.z)) * field_T;
    const float unit_Nm = least(UNIT_RAD * config->sun.gain_per_s * momentum, most_Nm / 2.0f);
    plant model;
    make_plant(&model, config, &body->inertia_kg_m2, next->period_s, unit_Nm);
    for (int round = law->started ? 1 : FIRST_ROUNDS; round > 0; round--) {
        improve_cost_to_go(law, config, &model);
    }
    law->started = true;

    vector gains[SIZE], control = ZERO;
    float state[SIZE] = {[ONE] = 1.0f};
    const float offset_rad = least(angle_between(axis, body->sun), LARGEST_OFFSET_RAD);
    store(&state[OFFSET], scale(unit(across(body->sun, axis)), offset_rad));
    store(&state[RATE_ERROR], add_scaled(body->rate_rad_s, axis, -config->sun.rate_rad_s));
    control_by_dipole(&model, unit(field_uT));
    find_gains(law, &model, 1.0f, gains);
    for (int index = 0; index < SIZE; index++) {
        control = add_scaled(control, gains[index], -state[index]);
    }
    if (!isfinite(norm(control))) { /* A wild estimate has spoilt the cost to go. */
        memset(law, 0, sizeof *law);
    }
    return scale(control, unit_Nm / field_T);
}

static vector slowing(const acds_config *config, vector excess_Nm_s, vector field_uT) {
    const float gain_per_s = SPIN_UP_GAIN * config->sun.gain_per_s;
    return scale(cross(excess_Nm_s, field_uT), gain_per_s / (dot(field_uT, field_uT) * TESLA_PER_UT));
}

/* Dipole along the field makes no torque, so some is added to cancel a missing rod's part. */
static vector within_reach(vector dipole_Am2, vector field_uT, vector authority_Am2) {
    float share = OVERDRIVE;
    for (int axis = 0; axis < 3; axis++) {
        if (part(authority_Am2, axis) > 0.0f) {
            share = most(share, fabsf(part(dipole_Am2, axis)) / part(authority_Am2, axis));
        }
    }
    dipole_Am2 = scale(dipole_Am2, OVERDRIVE / share);
    for (int axis = 0; axis < 3; axis++) {
        if (part(authority_Am2, axis) == 0.0f) {
            const float field = part(field_uT, axis);
            const float along = field / (square(field) + LEAST_SHARE * dot(field_uT, field_uT));
            dipole_Am2 = add_scaled(dipole_Am2, field_uT, -part(dipole_Am2, axis) * along);
        }
    }
    return dipole_Am2;
}

/* Until the Sun has been found, it only keeps the rate from being far above the spin's. */
static vector while_searching(const acds_config *config, const cycle *next, const observation *seen) {
    const vector *inertia = config->inertia_kg_m2.row, rate = seen->rate_across_rad_s;
    if (norm(rate) < config->sun.rate_rad_s + SEARCH_MARGIN_RAD_S) {
        return ZERO;
    }
    const vector field_uT = acds_mean_ahead(seen->field_uT, rate, next->delay_s, next->period_s);
    const vector excess_Nm_s = scale(rate, least(inertia[0].x, least(inertia[1].y, inertia[2].z)));
    return within_reach(slowing(config, excess_Nm_s, field_uT), field_uT, next->authority_Am2);
}

vector acds_face_sun(acds_sun_law *law, const acds_config *config, const cycle *next, const observation *seen,
                     const estimate *body) {
    if (!body->sees_sun) {
        return while_searching(config, next, seen);
    }
    const vector axis = config->sun.axis;
    const vector field_uT =
        acds_mean_ahead(body->field_uT, body->rate_rad_s, next->delay_s, next->period_s - READ_S);
    const vector rate_error = add_scaled(body->rate_rad_s, axis, -config->sun.rate_rad_s);
    const float rate_share = norm(rate_error) / config->sun.rate_rad_s;
    const float rest_rad = config->sun.rest_rad * (law->resting ? 2.0f : 1.0f);
    law->resting = most(angle_between(axis, body->sun), rate_share / 2.0f) < rest_rad;
    /* The spin averages away all of the residual dipole but the part along the axis. */
    vector dipole_Am2 = scale(axis, -dot(axis, body->residual_Am2));
    if (!law->resting) {
        dipole_Am2 = rate_share > 1.0f ? slowing(config, apply(&body->inertia_kg_m2, rate_error), field_uT)
                                       : regulate(law, config, next, body, field_uT);
        dipole_Am2 = sub(dipole_Am2, across(body->residual_Am2, field_uT));
    }
    return within_reach(dipole_Am2, field_uT, next->authority_Am2);
}
