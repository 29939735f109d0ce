/* The body filter's start, its measurements, and whether it can be trusted.
 * The reference is flight/estimate/body_filter.py and body_tracker.py. */
#include "acds_filter.h"

#include <math.h>
#include <string.h>

#define HIDDEN_SPIN_RAD_S 0.1f /* An ordinary tip-off. */
#define FIELD_NOISE_UT 0.15f   /* These two are what the models leave out. */
#define LIGHT_NOISE_SUNS 0.025f
#define PROVEN_SIGMAS 3.0f /* Less of either would settle on a strength, or doubt it, by chance. */
#define STRAYED 0.2f
#define GYRO_UPDATES 10.0f  /* Fewer would learn the gyro's noise sooner, and less surely. */
#define DAYLIGHT_SUNS 0.06f /* Just above a dark sensor's noise, */
#define DARK_SUNS 0.04f     /* and within it. */
#define HALF_ALBEDO 0.15f
#define EARTH_SIGMA 0.15f /* A looser hold on the earthshine lets it pass for the Sun. */
#define GATE_SIGMAS 4.0f  /* Fewer drops more glints, and more signs that the filter is wrong. */

#define LONGEST_GAP_S 200.0f /* Over more of either, whole turns could be miscounted. */
#define LARGEST_TURN_RAD 6.0f
#define LOST_RAD 1.5f       /* With a cycle's turn less sure than this, the filter is not linear. */
#define SURE_RAD 0.5f       /* With it surer than this, it can take in the Sun. */
#define SETTLING_UPDATES 10 /* More would trust the filter later, and give it up later. */
#define WORST_RATIO 30.0f   /* One wild reading must not count for more than this. */
#define DISAGREES_RAD (20.0f * DEGREE)
#define DISAGREEMENT_RATIO 7.0f /* If that lasts, it passes `restart_misfit`. */
#define ROUNDING 1e-7f          /* How far below zero single precision may leave a variance. */

/* Measurements are taken one number at a time, all made linear about the predicted state. */
typedef struct {
    acds_filter *filter;
    float predicted[ACDS_STATES];
    float jacobian[ACDS_STATES]; /* Of the next measurement. `measure` clears it. */
} update;

static float trace(acds_filter *filter, int first) {
    float sum = 0.0f;
    for (int index = first; index < first + 3; index++) {
        sum += *acds_covariance(filter, index, index);
    }
    return most(sum, 0.0f);
}

static void add_variance(acds_filter *filter, int first, float sigma) {
    for (int index = first; index < first + 3; index++) {
        *acds_covariance(filter, index, index) += square(sigma);
    }
}

static void begin_update(update *step, acds_filter *filter) {
    step->filter = filter;
    memcpy(step->predicted, filter->state, sizeof step->predicted);
    memset(step->jacobian, 0, sizeof step->jacobian);
}

/* The Kalman update. Returns the normalised innovation squared, which is about 1 if the model is right. */
static float measure(update *step, float innovation, float sigma) {
    acds_filter *filter = step->filter;
    float projected[ACDS_STATES] = {0.0f}, variance = 0.0f;
    for (int column = 0; column < ACDS_STATES; column++) {
        const float slope = step->jacobian[column];
        innovation -= slope * (filter->state[column] - step->predicted[column]);
        for (int row = 0; slope != 0.0f && row < ACDS_STATES; row++) {
            projected[row] += slope * *acds_covariance(filter, row, column);
        }
    }
    for (int row = 0; row < ACDS_STATES; row++) {
        variance += step->jacobian[row] * projected[row];
        step->jacobian[row] = 0.0f;
    }
    variance = most(variance, 0.0f) + square(sigma);
    float *element = filter->covariance;
    for (int row = 0; row < ACDS_STATES; row++) {
        const float gain = projected[row] / variance;
        filter->state[row] += gain * innovation;
        for (int column = 0; column <= row; column++) {
            *element++ -= gain * projected[column];
        }
    }
    return square(innovation) / variance;
}

/* For a sensor that reads a part of the state plus its own bias. Returns the mean test ratio. */
static float measure_biased(update *step, int first, int bias, vector reading, float sigma) {
    float ratio = 0.0f;
    for (int axis = 0; axis < 3; axis++) {
        step->jacobian[first + axis] = step->jacobian[bias + axis] = 1.0f;
        const float expected = step->predicted[first + axis] + step->predicted[bias + axis];
        ratio += measure(step, part(reading, axis) - expected, sigma) / 3.0f;
    }
    return ratio;
}

/* Its noise is raised until it fits, so a gyro that has failed soon counts for nothing. */
static void measure_gyro(update *step, const acds_config *config, vector reading_rad_s) {
    float *inflation = &step->filter->gyro_inflation;
    const float sigma = config->sensors.gyro_noise_rad_s * sqrtf(*inflation);
    const float ratio = measure_biased(step, RATE, GYRO_BIAS, reading_rad_s, sigma);
    *inflation = most(1.0f, *inflation * (1.0f + (least(ratio, WORST_RATIO) - 1.5f) / GYRO_UPDATES));
}

/* A rod that is clearly neither reversed nor dead is as strong as it should be, until it strays. */
static void measure_strengths(update *step, const acds_config *config) {
    acds_filter *filter = step->filter;
    for (int axis = 0; axis < 3; axis++) {
        const uint8_t bit = (uint8_t)(1 << axis);
        float *variance = acds_covariance(filter, STRENGTH + axis, STRENGTH + axis);
        const float strength = step->predicted[STRENGTH + axis];
        const float margin = PROVEN_SIGMAS * sqrtf(most(*variance, 0.0f));
        if ((filter->proven_axes & bit) && fabsf(strength - 1.0f) > STRAYED) {
            filter->proven_axes ^= bit;
            *variance += square(ROD_SIGMA);
        } else if (!(filter->proven_axes & bit) && strength > margin && margin > fabsf(strength - 1.0f)) {
            filter->proven_axes ^= bit;
            step->jacobian[STRENGTH + axis] = 1.0f;
            measure(step, 1.0f - strength, config->filter.actuator_share + 1e-3f);
            return;
        }
    }
}

static bool every_light_works(const acds_config *config, const observation *seen) {
    float sum = 0.0f;
    for (int face = 0; face < config->sensors.lights; face++) {
        sum += seen->light_suns[face];
    }
    return isfinite(sum);
}

/* The ground is lit by the cosine of the Sun's height, so earthshine lies near a sphere opposite it. */
static void bound_earthshine(update *step, bool every_light) {
    const vector radius = add_scaled(load(&step->predicted[EARTH]), load(&step->predicted[SUN]), HALF_ALBEDO);
    store(&step->jacobian[EARTH], unit(radius));
    /* With a face dead, earthshine that is free to grow can explain away the Sun on the others. */
    measure(step, HALF_ALBEDO - norm(radius), every_light ? EARTH_SIGMA : EARTH_SIGMA / 5.0f);
}

/* Returns 1 if the face is brighter than it can be. One that is too dark may only be dead. */
static int measure_light(update *step, const acds_config *config, int face, float reading, float sun_sigma) {
    const vector normal = config->sensors.light_normals[face], earth = load(&step->predicted[EARTH]);
    const float cosine = most(dot(normal, load(&step->predicted[SUN])), 0.0f);
    const float glance = most(1.0f - 2.0f * cosine, 0.0f);
    const float squared = 0.5f + step->predicted[FALLOFF], linear = step->predicted[FALLOFF + 1];
    const float kept = 1.0f - squared * square(glance) - linear * glance, direct = cosine * kept;

    /* A face's view of the Earth, as a parabola in the cosine. */
    const float rim = config->earth_rim, level = sqrtf(1.0f - square(rim));
    const float edge_on = (atan2f(rim, level) - rim * level) / PI, facing = square(rim) / 2.0f;
    const float glow = sqrtf(dot(earth, earth) + square(0.02f)), towards = dot(normal, earth) / glow;
    const float bend = (facing - edge_on) * towards;
    const float shine = glow * most(edge_on + (facing + bend) * towards, 0.0f);

    const float innovation = reading - (1.0f + step->predicted[LIGHT_GAIN + face]) * (direct + shine);
    const float variance =
        square(config->sensors.light_noise_suns) + square(LIGHT_NOISE_SUNS) + square(square(sun_sigma));
    const float gate = GATE_SIGMAS * sqrtf(variance + square(sun_sigma) + square(0.06f));
    if (!(fabsf(innovation) < gate) || (reading < DARK_SUNS && DARK_SUNS < direct / 5.0f)) {
        return innovation > 0.0f && isfinite(innovation);
    }
    if (cosine > 0.0f) {
        const float steepening = glance > 0.0f ? cosine * (4.0f * squared * glance + 2.0f * linear) : 0.0f;
        store(&step->jacobian[SUN], scale(normal, kept + steepening));
        step->jacobian[FALLOFF] = -cosine * square(glance);
        step->jacobian[FALLOFF + 1] = -cosine * glance;
        step->jacobian[LIGHT_GAIN + face] = direct;
    }
    if (shine > 0.0f) {
        const vector sideways = scale(normal, facing + 2.0f * bend);
        store(&step->jacobian[EARTH], add_scaled(sideways, earth, (edge_on - bend * towards) / glow));
    }
    measure(step, innovation, sqrtf(variance));
    return 0;
}

/* At sunrise the ground is still dark, so light on an unexpected face means that the body has drifted. */
static void follow_daylight(acds_filter *filter, const acds_config *config, const observation *seen) {
    const bool was_lit = filter->in_sunlight;
    filter->in_sunlight = false;
    for (int face = 0; face < config->sensors.lights; face++) {
        filter->in_sunlight = filter->in_sunlight || seen->light_suns[face] > DAYLIGHT_SUNS;
    }
    if (filter->in_sunlight && !was_lit) {
        store(&filter->state[EARTH], ZERO);
        for (int row = EARTH; row < EARTH + 3; row++) {
            for (int column = 0; column < ACDS_STATES; column++) {
                *acds_covariance(filter, row, column) = 0.0f;
            }
        }
        add_variance(filter, EARTH, 0.02f);
        add_variance(filter, SUN, 0.1f);
    }
}

/* The Sun is a unit vector, so neither it nor its uncertainty may grow along itself. */
static void normalise_sun(acds_filter *filter) {
    const vector sun = unit(load(&filter->state[SUN]));
    float along[ACDS_STATES]; /* Each state's covariance with the Sun's length. */
    store(&filter->state[SUN], sun);
    for (int column = 0; column < ACDS_STATES; column++) {
        along[column] = 0.0f;
        for (int axis = 0; axis < 3; axis++) {
            along[column] += part(sun, axis) * *acds_covariance(filter, SUN + axis, column);
        }
    }
    const float length_variance = dot(sun, load(&along[SUN]));
    for (int axis = 0; axis < 3; axis++) {
        for (int column = 0; column < ACDS_STATES; column++) {
            float change = part(sun, axis) * along[column];
            if (column >= SUN && column < EARTH) {
                change += part(sun, column - SUN) * (along[SUN + axis] - part(sun, axis) * length_variance);
            }
            /* The elements above the diagonal of the Sun's own block are those below it. */
            *acds_covariance(filter, SUN + axis, column) -=
                column > SUN + axis && column < EARTH ? 0.0f : change;
        }
    }
    filter->state[FALLOFF] = clamp(filter->state[FALLOFF], -0.5f, 0.45f);
}

/* Returns how badly the readings fitted. */
static float take_readings(acds_filter *filter, const acds_config *config, const observation *seen) {
    if (filter->knows_sun) {
        follow_daylight(filter, config, seen);
    }
    const float sun_sigma = sqrtf(trace(filter, SUN));
    update step;
    begin_update(&step, filter);
    measure_strengths(&step, config);
    const float sigma_uT = sqrtf(square(seen->field_sigma_uT) + square(FIELD_NOISE_UT));
    float misfit = measure_biased(&step, FIELD, BIAS, seen->field_uT, sigma_uT);
    if (seen->has_gyro) {
        measure_gyro(&step, config, seen->gyro_rad_s);
    }
    if (filter->knows_sun) {
        bound_earthshine(&step, every_light_works(config, seen));
        for (int face = 0; filter->in_sunlight && face < config->sensors.lights; face++) {
            misfit += 10.0f * (float)measure_light(&step, config, face, seen->light_suns[face], sun_sigma);
        }
        normalise_sun(filter);
    }
    return misfit;
}

/* Spin about the field is unknown, but for what a gyro shows of it. */
static void start(acds_filter *filter, const acds_config *config, const observation *seen) {
    memset(filter, 0, sizeof *filter);
    filter->running = true;
    filter->mean_ratio = filter->gyro_inflation = 1.0f;
    acds_set_priors(filter, config);
    store(&filter->state[RATE], seen->rate_across_rad_s);
    store(&filter->state[FIELD], seen->field_uT);
    store(&filter->state[STRENGTH], (vector){1.0f, 1.0f, 1.0f});
    add_variance(filter, FIELD, sqrtf(square(2.0f) + square(seen->field_sigma_uT)));
    add_variance(filter, FIELD_CHANGE, 0.05f);

    const float speed = norm(seen->rate_across_rad_s);
    const float noise_uT = sqrtf(3.0f * (square(seen->field_sigma_uT) + square(FIELD_NOISE_UT / 2.0f)));
    add_variance(filter, RATE, noise_uT / (seen->elapsed_s * norm(seen->field_uT)) + 0.3f * speed + 0.002f);
    const float hidden_rad_s = most(least(HIDDEN_SPIN_RAD_S, 1.0f / seen->elapsed_s), 0.7f * speed);
    const vector hidden = scale(unit(seen->field_uT), hidden_rad_s);
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column <= row; column++) {
            *acds_covariance(filter, row, column) += part(hidden, row) * part(hidden, column);
        }
    }
    if (seen->has_gyro) {
        update step;
        begin_update(&step, filter);
        measure_biased(&step, RATE, GYRO_BIAS, seen->gyro_rad_s, config->sensors.gyro_noise_rad_s);
    }
}

static void start_sun(acds_filter *filter, vector sun) {
    filter->knows_sun = filter->in_sunlight = true;
    store(&filter->state[SUN], sun);
    store(&filter->state[EARTH], scale(sun, -0.1f));
    add_variance(filter, SUN, 0.25f);
    add_variance(filter, EARTH, 0.15f);
}

static bool can_follow(acds_filter *filter, float elapsed_s) {
    return filter->running && elapsed_s < LONGEST_GAP_S &&
           norm(load(&filter->state[RATE])) * elapsed_s < LARGEST_TURN_RAD &&
           sqrtf(trace(filter, RATE)) * elapsed_s < LOST_RAD;
}

static bool is_sound(acds_filter *filter) {
    bool sound = true;
    for (int index = 0; index < ACDS_STATES; index++) {
        const float variance = *acds_covariance(filter, index, index);
        const float floor = index >= SUN && index < EARTH ? -ROUNDING : 0.0f;
        sound = sound && isfinite(filter->state[index] + variance) && variance >= floor;
    }
    return sound;
}

static void describe(acds_filter *filter, const acds_config *config, estimate *body) {
    body->trusted = filter->mean_ratio < config->filter.restart_misfit / 2.0f;
    body->rate_rad_s = load(&filter->state[RATE]);
    body->rate_sigma_rad_s = sqrtf(trace(filter, RATE));
    body->field_uT = load(&filter->state[FIELD]);
    body->field_change_uT_s = load(&filter->state[FIELD_CHANGE]);
    body->inertia_kg_m2 = acds_inertia_kg_m2(config, filter->state);
    body->residual_Am2 = acds_own_dipole_Am2(filter);
    body->strengths = load(&filter->state[STRENGTH]);
    body->strength_variances = (vector){
        *acds_covariance(filter, STRENGTH, STRENGTH),
        *acds_covariance(filter, STRENGTH + 1, STRENGTH + 1),
        *acds_covariance(filter, STRENGTH + 2, STRENGTH + 2),
    };
    body->sees_sun = filter->sun_updates == SETTLING_UPDATES;
    body->sun = body->sees_sun ? load(&filter->state[SUN]) : ZERO;
}

void acds_track(acds_filter *filter, const acds_config *config, const observation *seen, vector dipole_Am2,
                float drive_s, estimate *body) {
    memset(body, 0, sizeof *body);
    if (!can_follow(filter, seen->elapsed_s)) {
        start(filter, config, seen);
        return;
    }
    acds_predict(filter, config, seen, dipole_Am2, drive_s);
    float misfit = take_readings(filter, config, seen);
    const vector plain = acds_plain_sun(config, seen);
    const bool has_plain = norm(plain) > 0.0f;
    /* Earthshine cannot turn the plain reading this far, whatever a filter that has gone wrong says. */
    if (has_plain && filter->knows_sun && every_light_works(config, seen) &&
        angle_between(plain, load(&filter->state[SUN])) > DISAGREES_RAD) {
        misfit += DISAGREEMENT_RATIO;
    }
    filter->mean_ratio += (least(misfit, WORST_RATIO) - filter->mean_ratio) / SETTLING_UPDATES;
    filter->running = is_sound(filter) && filter->mean_ratio < config->filter.restart_misfit;
    if (!filter->running) {
        return;
    }
    if (filter->knows_sun && filter->sun_updates < SETTLING_UPDATES) {
        filter->sun_updates++;
    }
    if (!filter->knows_sun && has_plain && sqrtf(trace(filter, RATE)) * seen->elapsed_s < SURE_RAD) {
        start_sun(filter, plain);
    }
    if (filter->updates < SETTLING_UPDATES) {
        filter->updates++;
    }
    if (filter->updates == SETTLING_UPDATES) {
        describe(filter, config, body);
    }
}
