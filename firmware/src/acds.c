/* One cycle: check, estimate, supervise, choose the mode, compute a dipole, and turn it into duty. */
#include "acds_parts.h"

#include <math.h>
#include <string.h>

#define FIRST_PERIOD_S 0.25f  /* It shows any rate up to 700 deg/s for what it is. */
#define SHORTEST_S 0.12f      /* Less would leave a small computer no time for the filter. */
#define LONGEST_S 2.0f        /* More does less work, and gives the filter too few samples. */
#define LARGEST_TURN_RAD 1.2f /* Plain B-dot brakes only while a cycle's turn is under a right angle. */
#define RATE_MEMORY_S 300.0f  /* Spin about the field is hidden, so a rate is forgotten only slowly. */
#define LATE_CYCLES 1.7f      /* Over more, the turn between two samples may not give the rate. */
#define LONGEST_DELAY_S 0.3f  /* A cycle that overran by up to this is taken to have spent it computing. */

#define CYCLES_TO_ACT 3                   /* Fewer would act on one noisy reading. */
#define SPIN_MARGIN_RAD_S (1.5f * DEGREE) /* Sun pointing takes over this far above its own spin. */
#define GROWTH_RAD_S (3.0f * DEGREE)      /* Less of either would mistake nutation for growth. */
#define GROWTH_RATIO 1.3f
#define FIRST_LOOK_S 120.0f
#define COAST_S 900.0f /* In this time the field turns far enough to show any spin. */
/* An axis is reversed once its strength is this clear of zero, within these bounds, for this long. */
#define SURE_SIGMAS 3.5f
#define WEAKEST 0.5f
#define STRONGEST 2.5f
#define SURE_S 120.0f
/* In a fast tumble the filter's own errors can pass for a reversed axis. So the verdict waits until full
 * drive could have removed the first share of the momentum, and is dropped if the second has gone. */
#define COULD_SHED 0.3f
#define HAS_SHED 0.05f

/* How many times the rate has risen while braking. */
enum { NEVER_ROSE, COASTED, INVERTED, GAVE_UP };

void acds_init(acds_state *state, const acds_config *config) {
    memset(state, 0, sizeof *state);
    state->config = config;
    state->mode = ACDS_DETUMBLE;
    state->reversed_axes = config->rods.reversed_axes;
    acds_begin_detumble(&state->detumble);
}

static float off_s(const acds_config *config) { return (float)config->rods.settle_ms / 1000.0f + READ_S; }

/* A period loses off / period to the reading, and (rate x period)^2 / 24 to the turn. This loses least. */
static uint32_t period_ms(const acds_state *state) {
    const float rate_rad_s = most(state->rate_rad_s, 1e-3f), off = off_s(state->config);
    const float best_s = least(cbrtf(12.0f * off / square(rate_rad_s)), LARGEST_TURN_RAD / rate_rad_s);
    const float period_s = state->field.noise_count > 0 ? least(best_s, LONGEST_S) : FIRST_PERIOD_S;
    return (uint32_t)(1000.0f * most(period_s, most(SHORTEST_S, 2.0f * off)));
}

/* The rate that is surely there: the filter's, or else that across the field, less what noise adds. */
static float least_rate_rad_s(const observation *seen, const estimate *body) {
    const float noise_rad_s = 2.0f * seen->field_sigma_uT / (norm(seen->field_uT) * seen->elapsed_s);
    const float across_rad_s = norm(seen->rate_across_rad_s) - 2.0f * noise_rad_s;
    const float whole_rad_s = body->trusted ? norm(body->rate_rad_s) - 2.0f * body->rate_sigma_rad_s : 0.0f;
    return most(0.0f, most(across_rad_s, whole_rad_s));
}

/* It rises over a few cycles, so that one spoilt reading does not change the period. */
static void follow_rate(acds_state *state, float rate_rad_s, float elapsed_s) {
    const float rising = state->field.noise_count > 0 ? 0.3f : 1.0f;
    const float share = rate_rad_s > state->rate_rad_s ? rising : least(1.0f, elapsed_s / RATE_MEMORY_S);
    state->rate_rad_s += share * (rate_rad_s - state->rate_rad_s);
}

static void reverse(acds_state *state, int axes) {
    state->reversed_axes = (uint8_t)(state->reversed_axes ^ axes);
    state->filter.running = false; /* It has learnt the old signs. */
    memset(state->monitor.reversed_s, 0, sizeof state->monitor.reversed_s);
}

static vector full_drive_Am2(const acds_config *config) {
    float full[3];
    for (int axis = 0; axis < 3; axis++) {
        const float linear = part(config->rods.dipole_Am2, axis),
                    limit = part(config->rods.saturation_Am2, axis);
        full[axis] = limit > 0.0f ? limit * tanhf(linear / limit) : linear;
    }
    return load(full);
}

/* Restarts the filter if the tumble is being braked while it blames an axis. */
static float time_to_convict_s(acds_state *state, const estimate *body) {
    const float momentum_Nms = norm(apply(&state->config->inertia_kg_m2, body->rate_rad_s));
    const float torque_Nm = norm(full_drive_Am2(state->config)) * norm(body->field_uT) * TESLA_PER_UT;
    const float needed_s = COULD_SHED * momentum_Nms / torque_Nm;
    bool suspect = false;
    for (int axis = 0; axis < 3; axis++) {
        const float unsure = SURE_SIGMAS * sqrtf(part(body->strength_variances, axis));
        suspect = suspect || part(body->strengths, axis) + unsure < WEAKEST;
    }
    if (needed_s < SURE_S || !suspect) {
        state->monitor.unsuspected_Nms = momentum_Nms;
    } else if (momentum_Nms < (1.0f - HAS_SHED) * state->monitor.unsuspected_Nms) {
        state->filter.running = false;
    }
    return most(SURE_S, needed_s);
}

static void find_reversed_axes(acds_state *state, const estimate *body, float elapsed_s) {
    const float sure_s = body->trusted ? time_to_convict_s(state, body) : SURE_S;
    int found = 0, backwards = 0;
    for (int axis = 0; axis < 3; axis++) {
        const float strength = -part(body->strengths, axis);
        const float unsure = SURE_SIGMAS * sqrtf(part(body->strength_variances, axis));
        const bool clear = body->trusted && strength > most(WEAKEST, unsure) && strength < STRONGEST;
        float *reversed_s = &state->monitor.reversed_s[axis];
        *reversed_s = clear ? *reversed_s + elapsed_s : 0.0f;
        found = found || *reversed_s >= sure_s;
        backwards |= clear ? 1 << axis : 0;
    }
    if (found) {
        reverse(state, backwards);
        state->monitor = (acds_rate_monitor){.rises = state->monitor.rises == GAVE_UP ? GAVE_UP : NEVER_ROSE};
    }
}

/* Braking must not raise the rate past the ceiling. Hidden spin that comes into view looks like a rise,
 * so the first only starts a coast, in which the whole rate shows. The second reverses every axis, and
 * the third rests the coils. Returns the faults that rest them. */
static uint16_t watch_rate(acds_state *state, float rate_rad_s, float elapsed_s) {
    acds_rate_monitor *monitor = &state->monitor;
    const float ceiling_rad_s = state->config->faults.rate_ceiling_rad_s;
    if (monitor->rises == GAVE_UP) {
        monitor->rises = state->rate_rad_s < ceiling_rad_s / 2.0f ? NEVER_ROSE : GAVE_UP;
        return ACDS_RATE_GROWING;
    }
    if (monitor->watched_s < (monitor->rises == NEVER_ROSE ? FIRST_LOOK_S : COAST_S)) {
        monitor->watched_s += elapsed_s;
        monitor->baseline_rad_s = most(monitor->baseline_rad_s, state->rate_rad_s);
        return monitor->rises == NEVER_ROSE ? 0 : ACDS_RATE_IN_DOUBT;
    }
    const float from_rad_s = monitor->baseline_rad_s;
    const bool above =
        rate_rad_s > most(ceiling_rad_s, most(from_rad_s + GROWTH_RAD_S, from_rad_s * GROWTH_RATIO));
    monitor->cycles_above = above ? (uint8_t)(monitor->cycles_above + 1) : 0;
    if (monitor->cycles_above == CYCLES_TO_ACT) {
        *monitor = (acds_rate_monitor){.rises = (uint8_t)(monitor->rises + 1)};
        if (monitor->rises >= INVERTED) {
            reverse(state, 7); /* If these signs add energy, their opposites take it out. Or it is undone. */
        }
    } else if (state->rate_rad_s < ceiling_rad_s / 2.0f) { /* The braking works. */
        monitor->rises = NEVER_ROSE;
        monitor->baseline_rad_s = 0.0f;
    }
    return 0;
}

/* The one place where the mode changes. */
static void choose_mode(acds_state *state, const estimate *body, float rate_rad_s) {
    const acds_config *config = state->config;
    const float takes_rad_s = config->sun.rate_rad_s + SPIN_MARGIN_RAD_S;
    const float tumbling_rad_s = most(config->detumble.tumbling_rad_s, 2.0f * takes_rad_s);
    const float ceiling_rad_s = config->faults.rate_ceiling_rad_s;
    const float most_rad_s = norm(body->rate_rad_s) + 2.0f * body->rate_sigma_rad_s;
    const bool slow = config->sun.wanted && body->trusted && most_rad_s < least(takes_rad_s, ceiling_rad_s);
    const bool change = state->mode == ACDS_SUN ? rate_rad_s > least(tumbling_rad_s, ceiling_rad_s) : slow;
    state->cycles_to_change = change ? (uint8_t)(state->cycles_to_change + 1) : 0;
    if (state->cycles_to_change == CYCLES_TO_ACT) {
        state->cycles_to_change = 0;
        state->mode = state->mode == ACDS_SUN ? ACDS_DETUMBLE : ACDS_SUN;
        acds_begin_detumble(&state->detumble);
        memset(&state->sun, 0, sizeof state->sun);
    }
}

/* Sets the duty that gives this mean dipole, and notes the dipole for the filter. */
static vector realise(acds_state *state, vector mean_Am2, vector authority_Am2) {
    const acds_config *config = state->config;
    float shares[3], duty[3], excess = 1.0f; /* Clipping one axis alone would turn the torque. */
    for (int axis = 0; axis < 3; axis++) {
        const bool usable = part(authority_Am2, axis) > 0.0f && isfinite(norm(mean_Am2));
        shares[axis] = usable ? part(mean_Am2, axis) / part(authority_Am2, axis) : 0.0f;
        excess = most(excess, fabsf(shares[axis]));
    }
    state->dipole_Am2 = times(scale(load(shares), 1.0f / excess), full_drive_Am2(config));
    for (int axis = 0; axis < 3; axis++) {
        const float dipole = part(state->dipole_Am2, axis), limit = part(config->rods.saturation_Am2, axis);
        const float linear =
            limit > 0.0f ? limit * atanhf(clamp(dipole / limit, -0.999999f, 0.999999f)) : dipole;
        duty[axis] = dipole == 0.0f ? 0.0f : clamp(linear / part(config->rods.dipole_Am2, axis), -1.0f, 1.0f);
        duty[axis] *= (state->reversed_axes >> axis) & 1 ? -1.0f : 1.0f;
    }
    return load(duty);
}

/* The least rate that explains two readings. It is right only while the turn between them is small. */
static vector rate_between(vector before_uT, vector now_uT, float elapsed_s) {
    return scale(unit(cross(now_uT, before_uT)), angle_between(before_uT, now_uT) / elapsed_s);
}

/* Everything that follows from a sound reading that came in time. */
static void steer(acds_state *state, const observation *seen, const estimate *body, acds_output *out) {
    const acds_config *config = state->config;
    const float rate_rad_s = least_rate_rad_s(seen, body);
    follow_rate(state, rate_rad_s, seen->elapsed_s);
    find_reversed_axes(state, body, seen->elapsed_s);
    choose_mode(state, body, rate_rad_s);
    const uint16_t resting = watch_rate(state, rate_rad_s, seen->elapsed_s);

    const float period_s = (float)period_ms(state) / 1000.0f;
    const cycle next = {period_s, seen->delay_s,
                        scale(full_drive_Am2(config), 1.0f - off_s(config) / period_s)};
    vector dipole_Am2 = ZERO;
    if (!resting) {
        dipole_Am2 = state->mode == ACDS_SUN ? acds_face_sun(&state->sun, config, &next, seen, body)
                                             : acds_detumble(&state->detumble, config, &next, seen, body);
    }
    out->duty = realise(state, dipole_Am2, next.authority_Am2);
    out->faults =
        (uint16_t)(resting | (rate_rad_s > config->faults.rate_ceiling_rad_s ? ACDS_OVER_CEILING : 0));
    out->rate_rad_s = body->trusted ? body->rate_rad_s : ZERO;
    out->sun = body->sun;
}

/* A late reading carries the filter over the gap. It gives no rate, so nothing starts or steers by it. */
static void use_reading(acds_state *state, observation *seen, estimate *body, acds_output *out) {
    const bool first = !state->field.has_field;
    const float period_s = (float)state->period_ms / 1000.0f;
    const bool late = seen->elapsed_s > LATE_CYCLES * period_s + LONGEST_DELAY_S;
    seen->delay_s = late ? 0.0f : clamp(seen->elapsed_s - period_s, 0.0f, LONGEST_DELAY_S);
    if (!first) {
        seen->rate_across_rad_s =
            late ? ZERO : rate_between(state->field.field_uT, seen->field_uT, seen->elapsed_s);
        acds_track(&state->filter, state->config, seen, state->dipole_Am2, state->drive_s, body);
    }
    state->field.field_uT = seen->field_uT;
    state->field.has_field = true;
    state->dipole_Am2 = ZERO;
    if (first || late) {
        state->filter.running = state->filter.running && state->filter.updates > 0;
        out->faults = first ? 0 : ACDS_BAD_TIMING;
        body->trusted = false;
    } else {
        steer(state, seen, body, out);
    }
    state->period_ms = period_ms(state);
    state->drive_s = (float)state->period_ms / 1000.0f - off_s(state->config);
}

acds_output acds_step(acds_state *state, const acds_readings *readings) {
    const acds_config *config = state->config;
    const float elapsed_s = (float)(uint32_t)(readings->time_ms - state->field_time_ms) / 1000.0f;
    acds_output out = {.faults = ACDS_BAD_TIMING};
    observation seen;
    estimate body = {.trusted = false};
    if (state->field.has_field && elapsed_s < state->drive_s) {
        state->filter.running = false; /* The drive was cut short, and the coils may not be at rest. */
    } else {
        out.faults = acds_observe(&state->field, config, readings, elapsed_s, &seen);
    }
    if (!out.faults) {
        state->field_time_ms = readings->time_ms;
        use_reading(state, &seen, &body, &out);
    }
    out.rest_ms = (uint32_t)(1000.0f * off_s(config) + 0.5f);
    out.drive_ms = period_ms(state) - out.rest_ms;
    out.mode = state->mode;
    out.reversed_axes = state->reversed_axes;
    out.faults |= body.trusted ? 0 : ACDS_NO_ESTIMATE;
    out.faults |= state->reversed_axes != config->rods.reversed_axes ? ACDS_AXIS_REVERSED : 0;
    return out;
}
