/* Vectors and matrices of three, by value. For the core's own use. */
#ifndef ACDS_VECTORS_H
#define ACDS_VECTORS_H

#include "acds.h"

#define PI 3.14159265f
#define DEGREE (PI / 180.0f)
#define TESLA_PER_UT 1e-6f

typedef acds_vector vector;
typedef acds_matrix matrix;

#define ZERO ((vector){0.0f, 0.0f, 0.0f})

static inline float square(float value) { return value * value; }

static inline float least(float a, float b) { return a < b ? a : b; }

static inline float most(float a, float b) { return a > b ? a : b; }

static inline float clamp(float value, float low, float high) { return least(most(value, low), high); }

static inline vector load(const float *three) { return (vector){three[0], three[1], three[2]}; }

static inline void store(float *three, vector v) {
    three[0] = v.x;
    three[1] = v.y;
    three[2] = v.z;
}

static inline float part(vector v, int axis) { return axis == 0 ? v.x : axis == 1 ? v.y : v.z; }

static inline vector along_axis(int axis, float length) {
    return (vector){axis == 0 ? length : 0.0f, axis == 1 ? length : 0.0f, axis == 2 ? length : 0.0f};
}

static inline vector add(vector a, vector b) { return (vector){a.x + b.x, a.y + b.y, a.z + b.z}; }

static inline vector sub(vector a, vector b) { return (vector){a.x - b.x, a.y - b.y, a.z - b.z}; }

static inline vector scale(vector v, float factor) {
    return (vector){v.x * factor, v.y * factor, v.z * factor};
}

static inline vector add_scaled(vector a, vector b, float factor) { return add(a, scale(b, factor)); }

/* Axis by axis. */
static inline vector times(vector a, vector b) { return (vector){a.x * b.x, a.y * b.y, a.z * b.z}; }

static inline float dot(vector a, vector b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

static inline vector cross(vector a, vector b) {
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline vector apply(const matrix *m, vector v) {
    return (vector){dot(m->row[0], v), dot(m->row[1], v), dot(m->row[2], v)};
}

/* The short names are for reading. The long ones keep clear of the firmware's own at link time. */
#define norm acds_norm
#define unit acds_unit
#define across acds_across
#define angle_between acds_angle_between
#define turned acds_turned
#define inverse acds_inverse

float norm(vector v);
vector unit(vector v);                     /* Zero stays zero. */
vector across(vector v, vector direction); /* Without its part along the direction. */
float angle_between(vector a, vector b);
vector turned(vector v, vector turn_rad);

matrix inverse(const matrix *symmetric);

#endif
