#include "acds_vectors.h"

#include <math.h>

float norm(vector v) { return sqrtf(dot(v, v)); }

vector unit(vector v) {
    const float length = norm(v);
    return length > 0.0f ? scale(v, 1.0f / length) : ZERO;
}

vector across(vector v, vector direction) {
    const vector along = unit(direction);
    return add_scaled(v, along, -dot(v, along));
}

float angle_between(vector a, vector b) { return atan2f(norm(cross(a, b)), dot(a, b)); }

/* Rodrigues's formula, in half angles, which keep their precision for a small turn. */
vector turned(vector v, vector turn_rad) {
    const float half_rad = norm(turn_rad) / 2.0f;
    const vector axis = scale(unit(turn_rad), sinf(half_rad));
    const vector sideways = scale(cross(axis, v), 2.0f);
    return add(add_scaled(v, sideways, cosf(half_rad)), cross(axis, sideways));
}

matrix inverse(const matrix *symmetric) {
    const vector *row = symmetric->row;
    const vector first = cross(row[1], row[2]);
    const float factor = 1.0f / dot(row[0], first);
    return (matrix){{
        scale(first, factor),
        scale(cross(row[2], row[0]), factor),
        scale(cross(row[0], row[1]), factor),
    }};
}
