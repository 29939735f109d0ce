/* Calibrates and checks the readings. The reference is flight/sensors/ and flight/estimate/light.py. */
#include "acds_parts.h"

#include <math.h>

#define REPEATS_TO_BE_STUCK 5     /* Fewer readings can round to the same count by chance. */
#define FASTEST_CHANGE_UT_S 0.06f /* Of the field's strength along a low orbit. */
#define NOISE_SAMPLES 100         /* Fewer would follow a change in the noise sooner, and chance too. */
#define CLEARLY_NOISIER 1.5f
#define FIELD_FLOOR_UT 0.03f /* Rounding, which a profile's noise may leave out. */
#define SATURATED 0.999f
#define FASTEST_GYRO_RAD_S 100.0f /* No gyro reads this, and it could overflow the filter. */

#define DIRECTIONS 1000  /* That are tried for the Sun. They lie some 6 degrees apart. */
#define LEAST_SUNS 0.55f /* At noon, earthshine takes a third off the difference between two faces. */
#define MOST_SUNS 1.25f
#define LEAST_SEEN_SUNS 0.4f    /* Earthshine alone can give this. */
#define SATURATES_ABOVE 0.7f    /* A cosine. */
#define WORST_MISFIT_SUNS 0.45f /* It is loose, since the earthshine is left in. */
#define AS_GOOD_SUNS 0.12f
#define SAME_WAY 0.906f /* A direction that fits as well must lie within this cosine of the best. */

static bool is_stuck(acds_field_check *check, vector raw_uT) {
    bool stuck = false;
    for (int axis = 0; axis < 3; axis++) {
        if (part(raw_uT, axis) != part(check->raw_uT, axis)) {
            check->repeats[axis] = 0;
        } else if (check->repeats[axis] < REPEATS_TO_BE_STUCK) {
            check->repeats[axis]++;
        }
        stuck = stuck || check->repeats[axis] == REPEATS_TO_BE_STUCK;
    }
    check->raw_uT = raw_uT;
    return stuck;
}

/* From the bend in the field's strength, which no turn of the body changes. */
static void learn_noise(acds_field_check *check, float strength_uT) {
    float *kept = check->strengths_uT;
    if (check->strengths_kept < 2) {
        check->strengths_kept++;
    } else {
        if (check->noise_count < NOISE_SAMPLES) {
            check->noise_count++;
        }
        const float variance = square(strength_uT - 2.0f * kept[1] + kept[0]) / 6.0f;
        check->noise_uT2 += (variance - check->noise_uT2) / (float)check->noise_count;
    }
    kept[0] = kept[1];
    kept[1] = strength_uT;
}

static float field_sigma_uT(const acds_field_check *check, const acds_config *config) {
    const float stated = square(config->sensors.field_noise_uT);
    const bool noisier = check->noise_uT2 > square(CLEARLY_NOISIER) * stated;
    return sqrtf((noisier ? check->noise_uT2 : stated) + square(FIELD_FLOOR_UT));
}

static bool is_plausible(const acds_field_check *check, const acds_config *config, const observation *seen) {
    const float strength_uT = norm(seen->field_uT);
    const float allowed_uT =
        config->faults.field_jump_uT + FASTEST_CHANGE_UT_S * seen->elapsed_s + 4.0f * seen->field_sigma_uT;
    return strength_uT >= config->faults.weakest_field_uT &&
           strength_uT <= config->faults.strongest_field_uT &&
           (!check->has_field || fabsf(strength_uT - norm(check->field_uT)) <= allowed_uT);
}

uint16_t acds_observe(acds_field_check *check, const acds_config *config, const acds_readings *readings,
                      float elapsed_s, observation *seen) {
    const vector raw_uT = readings->field_uT;
    if (!isfinite(raw_uT.x + raw_uT.y + raw_uT.z)) {
        return ACDS_FIELD_MISSING;
    }
    if (is_stuck(check, raw_uT)) {
        return ACDS_FIELD_STUCK;
    }
    seen->elapsed_s = elapsed_s;
    seen->field_uT = apply(&config->sensors.matrix, sub(raw_uT, config->sensors.offset_uT));
    seen->field_sigma_uT = field_sigma_uT(check, config);
    if (!is_plausible(check, config, seen)) {
        check->strengths_kept = 0;
        return ACDS_FIELD_IMPLAUSIBLE;
    }
    learn_noise(check, norm(seen->field_uT));
    seen->gyro_rad_s = readings->gyro_rad_s;
    seen->has_gyro = config->sensors.gyro && norm(readings->gyro_rad_s) < FASTEST_GYRO_RAD_S;
    for (int face = 0; face < config->sensors.lights; face++) {
        const float share = readings->light[face];
        const float suns = share > SATURATED ? INFINITY : share * config->sensors.light_scale_suns[face];
        seen->light_suns[face] = share > -1.0f ? suns : NAN;
    }
    return 0;
}

/* True for six working sensors on the faces, in the order +x, -x, +y, -y, +z and -z. */
static bool has_opposite_faces(const acds_config *config, const observation *seen) {
    bool opposite = config->sensors.lights == 6;
    for (int face = 0; opposite && face < 6; face++) {
        const float along = part(config->sensors.light_normals[face], face / 2);
        opposite = along == (face % 2 ? -1.0f : 1.0f) && isfinite(seen->light_suns[face]);
    }
    return opposite;
}

static float misfit_of(const acds_config *config, const observation *seen, vector sun) {
    float misfit = 0.0f;
    for (int face = 0; face < config->sensors.lights; face++) {
        const float cosine = dot(config->sensors.light_normals[face], sun);
        if (isfinite(seen->light_suns[face])) {
            misfit += square(most(cosine, 0.0f) - seen->light_suns[face]);
        } else if (isinf(seen->light_suns[face])) {
            misfit += square(most(SATURATES_ABOVE - cosine, 0.0f));
        }
    }
    return misfit;
}

/* The next of the directions, which wind evenly over the sphere by the golden angle. */
static vector next_direction(vector *bearing, int number) {
    const float cosine = -0.73736888f, sine = 0.67549029f;
    const float z = 1.0f - (float)(2 * number + 1) / DIRECTIONS;
    const vector flat = *bearing;
    *bearing = (vector){cosine * flat.x - sine * flat.y, sine * flat.x + cosine * flat.y, 0.0f};
    return add(scale(flat, sqrtf(1.0f - z * z)), along_axis(2, z));
}

/* A dark sensor rules out half of the sky, so two lit ones may be enough. */
static vector best_fit(const acds_config *config, const observation *seen) {
    vector sun = ZERO, bearing = along_axis(0, 1.0f);
    float best = square(WORST_MISFIT_SUNS);
    for (int number = 0; number < DIRECTIONS; number++) {
        const vector direction = next_direction(&bearing, number);
        const float misfit = misfit_of(config, seen, direction);
        if (misfit < best) {
            best = misfit;
            sun = direction;
        }
    }
    bearing = along_axis(0, 1.0f);
    for (int number = 0; number < DIRECTIONS; number++) {
        const vector rival = next_direction(&bearing, number);
        if (dot(rival, sun) < SAME_WAY && misfit_of(config, seen, rival) < best + square(AS_GOOD_SUNS)) {
            return ZERO;
        }
    }
    return sun;
}

vector acds_plain_sun(const acds_config *config, const observation *seen) {
    const float *suns = seen->light_suns;
    if (has_opposite_faces(config, seen)) {
        const vector sun = {suns[0] - suns[1], suns[2] - suns[3], suns[4] - suns[5]};
        return norm(sun) > LEAST_SUNS && norm(sun) < MOST_SUNS ? unit(sun) : ZERO;
    }
    float light = 0.0f;
    int saturated = 0;
    for (int face = 0; face < config->sensors.lights; face++) {
        light += isfinite(suns[face]) ? square(suns[face]) : 0.0f;
        saturated += isinf(suns[face]) ? 1 : 0;
    }
    const bool lit = saturated == 1 || (saturated == 0 && light >= square(LEAST_SEEN_SUNS));
    return lit ? best_fit(config, seen) : ZERO;
}
