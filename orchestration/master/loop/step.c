/* One Gauss-Seidel step of the continuous units, and an estimate of its coupling error.
 *
 * Each signal starts the step as a prediction. Once its unit has stepped, it becomes the cubic
 * through the values and slopes at both ends, which the units downstream then follow. */
#include <math.h>

#include "master.h"

static void predict(Master *master) {
    EACH_UNIT(unit, master) {
        Signal *signal = master->signals + unit->first_signal;
        for (int i = 0; i < unit->linked_count; i++, signal++) {
            signal->c1 = signal->slope;
            signal->c2 = signal->bend;
            signal->c3 = 0;
        }
    }
}

/* A unit that cannot follow the whole polynomial gets one of lower order with the same mean. */
static bool drive(Master *master, Unit *unit, double h) {
    int n = unit->input_count, order = unit->input_order;
    double *buffer = unit->buffer, s = unit->seconds;
    if (order < HIGHEST_ORDER) {
        for (int i = 0; i < n; i++) {
            const Input *input = &unit->inputs[i];
            const Signal *y = &master->signals[input->signal];
            double mean = y->value + h * (y->c1 / 2 + h * (y->c2 / 3 + h * y->c3 / 4));
            double rise = order ? h * (y->c1 + h * (y->c2 + h * y->c3)) : 0;
            buffer[i] = input->factor * (mean - rise / 2) + input->offset;
        }
        if (!unit_set(master, unit)) return false;
    }
    if (!order) return true;
    for (int i = 0; i < n; i++) {
        const Signal *y = &master->signals[unit->inputs[i].signal];
        double factor = unit->inputs[i].factor * s;
        if (order < HIGHEST_ORDER) {
            buffer[i] = factor * (y->c1 + h * (y->c2 + h * y->c3));
        } else {
            buffer[i] = factor * y->c1;
            buffer[n + i] = factor * s * 2 * y->c2;
            buffer[2 * n + i] = factor * s * s * 6 * y->c3;
        }
    }
    return unit_set_derivatives(master, unit, order);
}

/* Replaces the prediction, and returns the typical error of what the readers followed. */
static double interpolate(Signal *y, double h, double longest, bool has_slopes) {
    if (y->is_held) return fabs(y->end_value - y->value) * h / longest; /* a jump seen late */
    double secant = (y->end_value - y->value) / h;
    double miss = fabs(secant - (y->c1 + h * y->c2)) * h, error;
    if (has_slopes) {
        y->c2 = (3 * secant - 2 * y->c1 - y->end_slope) / h;
        y->c3 = (y->c1 + y->end_slope - 2 * secant) / (h * h);
        error = fabs(y->c3) * h * h * h / 12;
    } else {
        y->c1 = y->end_slope = secant;
        error = miss / 12;
    }
    return y->is_predicted ? fmax(error, miss / 4) : error;
}

/* What a reader of lower order leaves out. Its mean is right, so little of this remains. */
static double truncation(const Signal *y, double h) {
    if (y->order >= HIGHEST_ORDER) return 0;
    double curve = fabs(y->c2 + 1.5 * h * y->c3) * h * h;
    return (y->order ? curve : curve + fabs(y->c1 + h * (y->c2 + h * y->c3)) * h) / 12;
}

static bool read_ends(Master *master, Unit *unit) {
    Signal *signals = master->signals + unit->first_signal;
    if (!unit_get(master, unit, 0, unit->linked_count)) return false;
    for (int i = 0; i < unit->linked_count; i++) signals[i].end_value = unit->buffer[i];
    if (!unit->has_slopes) return true;
    if (!unit_get_slopes(master, unit)) return false;
    for (int i = 0; i < unit->linked_count; i++) signals[i].end_slope = unit->buffer[i];
    return true;
}

bool try_step(Master *master, Ticks step, Error *error) {
    double h = step / master->ticks_per_second;
    double longest = master->longest_step / master->ticks_per_second;
    *error = (Error){0, 0};
    predict(master);
    EACH_UNIT(unit, master) {
        bool moves = unit->kind == CONTINUOUS;
        if (moves && !(drive(master, unit, h) && unit_step(master, unit, step) &&
                       read_ends(master, unit))) {
            return false;
        }
        for (int i = unit->first_signal; i < unit->first_signal + unit->linked_count; i++) {
            Signal *y = &master->signals[i];
            double size = moves ? interpolate(y, h, longest, unit->has_slopes) : 0;
            if (y->order == UNWATCHED) continue;
            size = fmax(size, truncation(y, h)) / (master->tolerance * (fabs(y->value) + y->nominal));
            if (size > error->size) *error = (Error){size, i};
        }
    }
    return true;
}

void keep_step(Master *master, Ticks step) {
    double h = step / master->ticks_per_second;
    EACH_UNIT(unit, master) {
        if (unit->kind != CONTINUOUS) continue;
        Signal *y = master->signals + unit->first_signal;
        for (int i = 0; i < unit->linked_count; i++, y++) {
            y->value = y->end_value;
            y->slope = y->is_held ? 0 : y->end_slope;
            if (y->is_unscaled) y->nominal = fmax(y->nominal, fabs(y->value) / 4);
            y->bend = y->c2 + 3 * h * y->c3;
        }
    }
    master->progress.time += step;
}
