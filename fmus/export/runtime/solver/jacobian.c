/* The Jacobian, and linear equations in it. */
#include "solver.h"

#define EACH_ENTRY(n, pattern, j) \
    for (int n = (pattern).starts[j]; n < (pattern).starts[(j) + 1]; n++)

/* Explicit methods need only the top speed, which changes slowly. */
static const double STEPS_PER_JACOBIAN = 10 * JACOBIAN_COST;

void jacobian_update(Solver *self) {
    const double *squared_speeds = self->jacobian + N_JACOBIAN;
    model_jacobian(self->values, self->jacobian);
    double top = 0;
    EACH_STATE(i) {
        self->speeds[i] = squared_speeds[i] < HUGE_VAL ? sqrt(squared_speeds[i]) : 0;
        top = self->speeds[i] > top ? self->speeds[i] : top;
    }
    self->has_jacobian = true;
    self->memory->top_speed = top;
    self->memory->steps_to_jacobian = STEPS_PER_JACOBIAN;
}

/* Gaussian elimination, a column at a time, in an order that was fixed when the FMU was built.
 * A poor pivot shows as a large error, and the shorter step then has a better one. */
void jacobian_factorize(Solver *self, double scale) {
    Factors *factors = &self->factors;
    Entry *lower = factors->lower, *upper = factors->upper;
    struct {
        const Entry *first, *last;
    } lower_of[N_STATES + 1];
    Vector column = {0};
    for (int k = 0; k < N_STATES; k++) {
        int j = model_pivots[k];
        EACH_ENTRY(n, model_jacobian_pattern, j) {
            double slope = self->jacobian[n]; /* infinite for a root at 0; any number will do */
            column[model_jacobian_pattern.rows[n]] = isfinite(slope) ? -scale * slope : 0;
        }
        Entry *first_upper = upper;
        EACH_ENTRY(n, model_upper_pattern, j) {
            int i = model_upper_pattern.rows[n];
            double value = column[i];
            if (value == 0) continue;
            for (const Entry *e = lower_of[i].first; e < lower_of[i].last; e++) {
                column[e->row] -= e->value * value;
            }
            *upper++ = (Entry){i, j, value};
            column[i] = 0;
        }
        double inverse = factors->inverse_pivots[j] = 1 / (1 + column[j]);
        column[j] = 0;
        for (Entry *e = first_upper; e < upper; e++) e->value *= inverse;
        lower_of[j].first = lower;
        EACH_ENTRY(n, model_lower_pattern, j) {
            int i = model_lower_pattern.rows[n];
            if (column[i] != 0) *lower++ = (Entry){i, j, column[i] * inverse};
            column[i] = 0;
        }
        lower_of[j].last = lower;
    }
    factors->lower_count = (int)(lower - factors->lower);
    factors->upper_count = (int)(upper - factors->upper);
}

void jacobian_solve(const Factors *factors, double *restrict vector) {
    for (int n = 0; n < factors->lower_count; n++) {
        const Entry *e = &factors->lower[n];
        vector[e->row] -= e->value * vector[e->column];
    }
    for (int n = factors->upper_count; n-- > 0;) {
        const Entry *e = &factors->upper[n];
        vector[e->row] -= e->value * vector[e->column];
    }
    for (int i = 0; i < N_STATES; i++) vector[i] *= factors->inverse_pivots[i];
}
