/* Detumbling. With the filter, it looks ahead to where the field will be; without it, it is plain B-dot.
 * The reference is flight/control/detumble.py. */
#include "acds_parts.h"

#include <math.h>

#define STILL 0.7f      /* Of `coast_below_rad_s`. It brakes down to this. */
#define SURE_SHARE 0.3f /* The filter guides it once the rate's sigma is within these two. */
#define SURE_RAD_S 0.002f
#define GENTLE 0.15f       /* Of the gain, to keep a slow body slow. More costs power; less lets it drift. */
#define PATIENCE_S 1500.0f /* If looking ahead has gained nothing for this long, B-dot has a turn. */
#define NUTATION 1.1f      /* The rate swings by about this much with no torque at all. */
#define UNDER_CEILING 0.7f /* Looking ahead may raise the rate, but not past this share of the ceiling. */

#define SWING_RAD_S 0.002f /* Of the field in space, along any low orbit. */
#define SOONEST_S 100.0f   /* Sooner asks for wild swings, */
#define FURTHEST_S 700.0f  /* and further is guesswork. */
#define STEPS_AHEAD 6
#define GAIN_PER_S 0.02f /* More of this, or less of the next, is faster and noisier. */
#define LEAST_REACH 0.002f
#define TYPICAL_DRIVE 0.85f /* Of all three axes' dipole together, across a field in any direction. */

vector acds_mean_ahead(vector v, vector rate_rad_s, float delay_s, float hold_s) {
    const vector middle = turned(v, scale(rate_rad_s, -(READ_S + delay_s + hold_s / 2.0f)));
    const float half_turn = norm(rate_rad_s) * hold_s / 2.0f;
    const float shrinkage = half_turn > 1e-6f ? sinf(half_turn) / half_turn : 1.0f;
    return add_scaled(middle, across(middle, rate_rad_s), shrinkage - 1.0f);
}

void acds_begin_detumble(acds_detumble_law *law) {
    *law = (acds_detumble_law){.first_rad_s = INFINITY, .least_rad_s = INFINITY};
}

/* The dipole that removes the momentum with the least effort, over the time that this should take. */
static vector looking_ahead(const estimate *body, vector authority_Am2, float furthest_s) {
    const vector field_uT = body->field_uT, momentum = apply(&body->inertia_kg_m2, body->rate_rad_s);
    const float torque_Nm = TYPICAL_DRIVE * norm(authority_Am2) * norm(field_uT) * TESLA_PER_UT;
    const float needed_s = most(norm(momentum) / torque_Nm, SOONEST_S);
    const float ahead_s = least(needed_s, furthest_s), foreseen = ahead_s / needed_s;
    /* The mean share of a torque to be had in each direction. Past what is foreseen, it is two thirds. */
    const float whole = foreseen + (1.0f - foreseen) * 2.0f / 3.0f + LEAST_REACH;
    matrix reach = {{along_axis(0, whole), along_axis(1, whole), along_axis(2, whole)}};
    for (int step = 0; step < STEPS_AHEAD; step++) {
        const float swing_rad = SWING_RAD_S * ahead_s * (float)step / (STEPS_AHEAD - 1);
        const vector along = unit(add_scaled(scale(field_uT, cosf(swing_rad)), body->field_change_uT_s,
                                             sinf(swing_rad) / SWING_RAD_S));
        for (int row = 0; row < 3; row++) {
            reach.row[row] = add_scaled(reach.row[row], along, -foreseen * part(along, row) / STEPS_AHEAD);
        }
    }
    /* Far from the end it takes out energy, so that a slender body never turns faster on the way. */
    const vector by_rate = scale(unit(body->rate_rad_s), (1.0f - foreseen) * norm(momentum));
    const matrix effort = inverse(&reach);
    const vector aim = apply(&effort, add_scaled(by_rate, momentum, foreseen));
    return scale(cross(aim, field_uT), GAIN_PER_S / (dot(field_uT, field_uT) * TESLA_PER_UT));
}

static vector guided(const acds_detumble_law *law, const acds_config *config, const cycle *next,
                     const estimate *body) {
    const float most_rad_s = most(least(law->first_rad_s, UNDER_CEILING * config->faults.rate_ceiling_rad_s),
                                  NUTATION * law->least_rad_s);
    const bool may_add = norm(body->rate_rad_s) < most_rad_s && !law->keeping_slow;
    const vector now = looking_ahead(body, next->authority_Am2, may_add ? FURTHEST_S : 0.0f);
    return acds_mean_ahead(now, body->rate_rad_s, next->delay_s, next->period_s - READ_S);
}

static vector b_dot(const acds_config *config, const cycle *next, const observation *seen) {
    const vector *inertia = config->inertia_kg_m2.row, rate = seen->rate_across_rad_s;
    const vector field_uT = acds_mean_ahead(seen->field_uT, rate, next->delay_s, next->period_s);
    const vector gains =
        times(config->detumble.gain_per_s, (vector){inertia[0].x, inertia[1].y, inertia[2].z});
    return times(scale(cross(rate, field_uT), 1.0f / (dot(field_uT, field_uT) * TESLA_PER_UT)), gains);
}

/* The filter guides it while that is sure of the rate, and braking by it gains something. */
static bool is_guided(acds_detumble_law *law, const cycle *next, const estimate *body) {
    const float speed = norm(body->rate_rad_s);
    const bool sure = body->trusted && body->rate_sigma_rad_s < SURE_SHARE * speed + SURE_RAD_S;
    law->stalled_s = law->coasting ? 0.0f : law->stalled_s + next->period_s;
    if (!law->coasting && sure && (speed < law->least_rad_s || law->stalled_s > 2.0f * PATIENCE_S)) {
        law->first_rad_s = isfinite(law->first_rad_s) ? law->first_rad_s : speed;
        law->least_rad_s = speed;
        law->stalled_s = 0.0f;
    }
    return sure && law->stalled_s < PATIENCE_S;
}

/* A slow body is left alone. One sample is too noisy to say that it is slow, so only the filter does. */
static void choose_coast(acds_detumble_law *law, const acds_config *config, const estimate *body,
                         bool guide) {
    const float speed = norm(body->rate_rad_s);
    if (law->coasting) {
        law->coasting = body->trusted && speed <= config->detumble.resume_above_rad_s;
    } else if (guide && speed < STILL * config->detumble.coast_below_rad_s) {
        acds_begin_detumble(law);
        law->coasting = law->keeping_slow = true;
    }
}

vector acds_detumble(acds_detumble_law *law, const acds_config *config, const cycle *next,
                     const observation *seen, const estimate *body) {
    const bool guide = is_guided(law, next, body);
    choose_coast(law, config, body, guide);
    if (law->coasting) {
        return ZERO;
    }
    const float speed = norm(guide ? body->rate_rad_s : seen->rate_across_rad_s);
    law->keeping_slow = law->keeping_slow && speed <= config->detumble.tumbling_rad_s;
    vector dipole_Am2 = guide ? guided(law, config, next, body) : b_dot(config, next, seen);
    dipole_Am2 = scale(dipole_Am2, law->keeping_slow ? GENTLE : 1.0f);
    if (guide) {
        dipole_Am2 = sub(dipole_Am2, across(body->residual_Am2, body->field_uT));
    }
    /* Clipping each rod alone brakes harder than keeping the direction. */
    const vector limit = next->authority_Am2;
    return (vector){
        clamp(dipole_Am2.x, -limit.x, limit.x),
        clamp(dipole_Am2.y, -limit.y, limit.y),
        clamp(dipole_Am2.z, -limit.z, limit.z),
    };
}
