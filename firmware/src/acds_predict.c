/* The body filter's prediction. The reference is flight/estimate/body_filter.py.
 *
 * The field, the Sun and the earthshine are nearly fixed in space, so in body axes they turn against
 * the rate, and the rate follows Euler's equations. The transition matrix is never formed: there is
 * no room for it, so it is applied to one column of the covariance at a time. */
#include "acds_filter.h"

#include <math.h>
#include <string.h>

#define FIELD_TURNS 3.0f          /* The field's second derivative, in squared orbital rates. */
#define FIELD_WANDER_UT2_S3 1e-5f /* What that leaves out. Less smooths more, and lags at the poles. */
#define TORQUE_TIME_S 300.0f      /* How long drag and gravity push one way. */
#define MEMORY_S 1e5f             /* In this time, a constant may wander by its whole prior. */
#define INERTIA_MARGIN 5.0f       /* Wide enough to learn an inertia that is 20 % out. */
#define SUN_WANDER_PER_S 1e-9f
#define EARTH_WANDER_PER_S 5e-6f /* The Earth moves round the sky once an orbit. */
/* Noise that keeps it from being too sure while it learns. More locks on sooner, and points less well. */
#define UNSTEADY 0.02f
#define UNMODELLED 0.02f
#define SLIP_UT 0.1f
#define STEP_RAD 1.0f /* The most that the covariance's series can follow. */
#define MOST_STEPS 7
#define SUBSTEP_RAD 0.05f /* For the state itself: accuracy against time. */
#define MOST_SUBSTEPS 20

/* The motion in the middle of a step, about which the filter is made linear. */
typedef struct {
    float state[MOVING];
    matrix inertia, inverse_inertia;
    vector command_Am2, net_Am2, acceleration_rad_s2;
    float field_stiffness_per_s2;
    bool in_sunlight;
} linear_model;

float *acds_covariance(acds_filter *filter, int row, int column) {
    const int low = row < column ? row : column, high = row + column - low;
    return &filter->covariance[high * (high + 1) / 2 + low];
}

static matrix symmetric(const float *six) {
    return (matrix){{{six[0], six[3], six[4]}, {six[3], six[1], six[5]}, {six[4], six[5], six[2]}}};
}

matrix acds_inertia_kg_m2(const acds_config *config, const float *state) {
    matrix inertia = symmetric(&state[INERTIA]);
    for (int row = 0; row < 3; row++) {
        inertia.row[row] = add(inertia.row[row], config->inertia_kg_m2.row[row]);
    }
    return inertia;
}

vector acds_own_dipole_Am2(const acds_filter *filter) {
    const vector lit = filter->in_sunlight ? load(&filter->state[LIT_DIPOLE]) : ZERO;
    return add(load(&filter->state[DIPOLE]), lit);
}

/* What is expected of a constant, at 1 sigma. */
static float usual_sigma(const acds_config *config, int index) {
    return index < STRENGTH     ? config->filter.search_dipole_Am2
           : index < INERTIA    ? config->filter.actuator_share
           : index < LIT_DIPOLE ? config->filter.inertia_kg_m2[index - INERTIA]
           : index < BIAS       ? 1.5f * config->filter.panel_dipole_Am2
           : index < GYRO_BIAS  ? 2.0f * config->filter.bias_uT
           : index < FALLOFF    ? config->sensors.gyro_bias_rad_s
           : index < LIGHT_GAIN ? (index == FALLOFF ? 0.5f : 0.15f)
                                : config->filter.light_gain_share;
}

void acds_set_priors(acds_filter *filter, const acds_config *config) {
    for (int index = MOVING; index < ACDS_STATES; index++) {
        const bool is_strength = index >= STRENGTH && index < INERTIA;
        const float margin = index >= INERTIA && index < LIT_DIPOLE ? INERTIA_MARGIN : 1.0f;
        const float sigma = is_strength ? ROD_SIGMA : margin * usual_sigma(config, index);
        *acds_covariance(filter, index, index) = square(sigma);
    }
}

/* How fast a state's variance grows by itself. */
static float drift_per_s(const acds_filter *filter, const acds_config *config, int index) {
    if (index < FIELD) {
        return square(config->filter.torque_Nm / part(config->inertia_kg_m2.row[index], index)) *
               TORQUE_TIME_S;
    }
    if (index < SUN) {
        return index < FIELD_CHANGE ? 0.0f : FIELD_WANDER_UT2_S3;
    }
    if (index < MOVING) {
        return !filter->knows_sun ? 0.0f : index < EARTH ? SUN_WANDER_PER_S : EARTH_WANDER_PER_S;
    }
    if (index < STRENGTH) { /* A dipole that is larger than was expected also drifts faster. */
        const float expected = config->filter.dipole_Am2, found = norm(load(&filter->state[DIPOLE]));
        const float excess = expected > 0.0f ? most(1.0f, found / expected) : 1.0f;
        return square(config->filter.dipole_drift_Am2 * excess) / 100.0f;
    }
    if (index >= BIAS && index < GYRO_BIAS) {
        return square(config->filter.drift_uT) / 1000.0f;
    }
    return square(usual_sigma(config, index)) / MEMORY_S;
}

static vector acceleration(const linear_model *model, vector rate, vector dipole_Am2, vector field_uT) {
    const vector torque_Nm = scale(cross(dipole_Am2, field_uT), TESLA_PER_UT);
    return apply(&model->inverse_inertia, sub(torque_Nm, cross(rate, apply(&model->inertia, rate))));
}

/* By the midpoint rule, under a steady dipole. */
static void move_state(float *state, const linear_model *model, vector dipole_Am2, float duration_s) {
    vector rate = load(&state[RATE]);
    const int steps = 1 + (int)clamp(norm(rate) * duration_s / SUBSTEP_RAD, 0.0f, MOST_SUBSTEPS - 1);
    const float step_s = duration_s / (float)steps;
    vector change = scale(acceleration(model, rate, dipole_Am2, load(&state[FIELD])), step_s);
    for (int step = 0; step < steps; step++) {
        const vector field = load(&state[FIELD]), field_change = load(&state[FIELD_CHANGE]);
        const vector halfway = turned(add_scaled(field, field_change, step_s / 2), scale(rate, -step_s / 2));
        /* With the rate at the start of the step, a nutation would grow by itself. */
        change = scale(acceleration(model, add_scaled(rate, change, 0.5f), dipole_Am2, halfway), step_s);
        store(&state[FIELD], add_scaled(field, field_change, step_s));
        store(&state[FIELD_CHANGE], add_scaled(field_change, field, -step_s * model->field_stiffness_per_s2));
        const vector turn_rad = scale(add_scaled(rate, change, 0.5f), -step_s);
        for (int first = FIELD; first < MOVING; first += 3) {
            store(&state[first], turned(load(&state[first]), turn_rad));
        }
        rate = add(rate, change);
    }
    store(&state[RATE], rate);
}

/* The torque that comes of small errors in the constants. */
static vector torque_of_constants(const linear_model *model, const float *error) {
    const vector rate = load(&model->state[RATE]);
    const matrix inertia = symmetric(&error[INERTIA]);
    vector dipole_Am2 = add(load(&error[DIPOLE]), times(model->command_Am2, load(&error[STRENGTH])));
    if (model->in_sunlight) {
        dipole_Am2 = add(dipole_Am2, load(&error[LIT_DIPOLE]));
    }
    const vector magnetic = scale(cross(dipole_Am2, load(&model->state[FIELD])), TESLA_PER_UT);
    return sub(magnetic,
               add(cross(rate, apply(&inertia, rate)), apply(&inertia, model->acceleration_rad_s2)));
}

/* Replaces an error in the moving states by its rate of change, times `time_s`. This is the Jacobian. */
static void differentiate(const linear_model *model, float *error, vector torque_Nm, float time_s) {
    const vector rate = load(&model->state[RATE]), rate_error = load(&error[RATE]);
    const vector field_error = load(&error[FIELD]), change_error = load(&error[FIELD_CHANGE]);
    torque_Nm = add_scaled(torque_Nm, cross(model->net_Am2, field_error), TESLA_PER_UT);
    torque_Nm = sub(torque_Nm, cross(rate, apply(&model->inertia, rate_error)));
    torque_Nm = sub(torque_Nm, cross(rate_error, apply(&model->inertia, rate)));
    store(&error[RATE], scale(apply(&model->inverse_inertia, torque_Nm), time_s));
    for (int first = FIELD; first < MOVING; first += 3) {
        vector slope = add(cross(load(&error[first]), rate), cross(load(&model->state[first]), rate_error));
        if (first == FIELD) {
            slope = add(slope, change_error);
        } else if (first == FIELD_CHANGE) {
            slope = add_scaled(slope, field_error, -model->field_stiffness_per_s2);
        }
        store(&error[first], scale(slope, time_s));
    }
}

/* Multiplies by the transition matrix, in two halves that are each a series of four terms. */
static void carry(const linear_model *model, float *error, float step_s) {
    const vector torque_Nm = torque_of_constants(model, error);
    for (int half = 0; half < 2; half++) {
        float term[MOVING];
        memcpy(term, error, sizeof term);
        for (int order = 1; order <= 4; order++) {
            differentiate(model, term, order == 1 ? torque_Nm : ZERO, step_s / 2.0f / (float)order);
            for (int index = 0; index < MOVING; index++) {
                error[index] += term[index];
            }
        }
    }
}

/* P becomes T P T'. T changes only the moving states, so the constants' own block stays as it is. */
static void carry_covariance(acds_filter *filter, const linear_model *model, float step_s) {
    float corner[MOVING][MOVING], line[BIAS]; /* No state from BIAS on moves the body. */
    for (int column = 0; column < ACDS_STATES; column++) {
        for (int row = 0; row < BIAS; row++) {
            line[row] = *acds_covariance(filter, row, column);
        }
        carry(model, line, step_s);
        for (int row = 0; row < MOVING; row++) {
            *(column < MOVING ? &corner[row][column] : acds_covariance(filter, row, column)) = line[row];
        }
    }
    for (int row = 0; row < MOVING; row++) {
        for (int column = 0; column < BIAS; column++) {
            line[column] = column < MOVING ? corner[row][column] : *acds_covariance(filter, row, column);
        }
        carry(model, line, step_s);
        for (int column = 0; column <= row; column++) {
            *acds_covariance(filter, row, column) = line[column];
        }
    }
}

/* That which comes of driving and of turning, where `drift_per_s` is that which comes of time. */
static void add_process_noise(acds_filter *filter, const linear_model *model, float step_s) {
    const float speed = norm(load(&filter->state[RATE]));
    const float impulse_per_uT = UNSTEADY * norm(model->command_Am2) * step_s * TESLA_PER_UT;
    for (int row = 0; row < 3; row++) {
        const vector field_uT = scale(load(&model->state[FIELD]), impulse_per_uT);
        const vector kick = cross(model->inverse_inertia.row[row], field_uT);
        for (int column = 0; column <= row; column++) {
            *acds_covariance(filter, row, column) +=
                dot(kick, cross(model->inverse_inertia.row[column], field_uT));
        }
        *acds_covariance(filter, row, row) +=
            square(UNMODELLED * square(least(speed, 0.5f)) * speed) * step_s;
        *acds_covariance(filter, FIELD + row, FIELD + row) += square(SLIP_UT * speed) * step_s;
    }
}

/* The dipole acts from `on_s` to `off_s` of the step. */
static void predict_step(acds_filter *filter, const acds_config *config, vector dipole_Am2, float on_s,
                         float off_s, float step_s) {
    float *state = filter->state;
    const vector own_Am2 = acds_own_dipole_Am2(filter), strength = load(&state[STRENGTH]);
    linear_model model;
    model.inertia = acds_inertia_kg_m2(config, state);
    model.inverse_inertia = inverse(&model.inertia);
    model.field_stiffness_per_s2 = FIELD_TURNS * square(config->orbit_rate_rad_s);
    model.in_sunlight = filter->in_sunlight;
    model.command_Am2 = scale(dipole_Am2, (off_s - on_s) / step_s);
    model.net_Am2 = add(times(model.command_Am2, strength), own_Am2);
    memcpy(model.state, state, sizeof model.state);

    move_state(state, &model, own_Am2, on_s);
    move_state(state, &model, add(times(dipole_Am2, strength), own_Am2), off_s - on_s);
    move_state(state, &model, own_Am2, step_s - off_s);

    for (int index = 0; index < MOVING; index++) {
        model.state[index] = (model.state[index] + state[index]) / 2.0f;
    }
    model.acceleration_rad_s2 =
        acceleration(&model, load(&model.state[RATE]), model.net_Am2, load(&model.state[FIELD]));
    for (int index = 0; index < ACDS_STATES; index++) {
        *acds_covariance(filter, index, index) += drift_per_s(filter, config, index) * step_s;
    }
    carry_covariance(filter, &model, step_s);
    add_process_noise(filter, &model, step_s);
}

void acds_predict(acds_filter *filter, const acds_config *config, const observation *seen, vector dipole_Am2,
                  float drive_s) {
    const float turn_rad = norm(load(&filter->state[RATE])) * seen->elapsed_s;
    const int steps = 1 + (int)clamp(turn_rad / STEP_RAD, 0.0f, MOST_STEPS - 1);
    const float step_s = seen->elapsed_s / (float)steps;
    for (int step = 0; step < steps; step++) {
        const float on_s = seen->delay_s - (float)step * step_s;
        predict_step(filter, config, dipole_Am2, clamp(on_s, 0.0f, step_s),
                     clamp(on_s + drive_s, 0.0f, step_s), step_s);
    }
}
