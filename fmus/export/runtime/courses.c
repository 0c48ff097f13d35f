/* Inputs that follow a table of the model's own. Each of its times is a corner, and an event. */
#include "instance.h"

static double blur(double time) { return 1e-11 * fabs(time); } /* by a host's rounding */

/* The straight piece that begins at `time`, or runs across it. */
static Piece piece_at(const Course *course, double time) {
    const double *t = course->times, *y = course->values;
    int passed = 0;
    for (int most = course->count; passed < most;) {
        int middle = (passed + most) / 2;
        if (t[middle] <= time + blur(time)) passed = middle + 1;
        else most = middle;
    }
    if (!passed) return (Piece){-HUGE_VAL, t[0], y[0], 0};
    int k = passed - 1;
    if (passed == course->count) return (Piece){t[k], HUGE_VAL, y[k], 0};
    double slope = course->is_held ? 0 : (y[k + 1] - y[k]) / (t[k + 1] - t[k]);
    return (Piece){t[k], t[k + 1], y[k], slope};
}

/* A host's solver may land on a corner, and must find the old piece there until the event. */
void courses_follow(State *state) {
    double *values = state->values, time = values[AT_TIME];
    for (int i = 0; i < N_COURSES; i++) {
        Piece piece = state->pieces[i];
        if (time < piece.start - blur(time) || time > piece.end + blur(time)) {
            piece = piece_at(&model_courses[i], time);
        }
        int input = model_courses[i].input;
        double rise = piece.slope == 0 ? 0 : piece.slope * (time - piece.start);
        values[AT_INPUTS + input] = piece.value + rise;
        values[AT_INPUT_DERIVATIVES + input] = values[AT_INPUT_SLOPES + input] = piece.slope;
        state->stale |= DERIVATIVES | OUTPUTS;
    }
}

void courses_turn(State *state) {
    for (int i = 0; i < N_COURSES; i++) {
        state->pieces[i] = piece_at(&model_courses[i], state->values[AT_TIME]);
    }
    courses_follow(state);
}

double courses_next_corner(const State *state) {
    double next = HUGE_VAL;
    for (int i = 0; i < N_COURSES; i++) next = fmin(next, state->pieces[i].end);
    return next;
}
