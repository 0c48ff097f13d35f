/* What happens at one point in time: tables are read, blocks sample, and feedthrough settles. */
#include "master.h"

/* The last row at or before `time`, or -1 if there is none. */
static int row_at(const Unit *table, Ticks time) {
    int low = -1, high = table->row_count;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *(table->times[middle] <= time ? &low : &high) = middle;
    }
    return low;
}

static void read_table(Master *master, const Unit *table) {
    Ticks time = master->progress.time;
    int row = row_at(table, time), width = table->output_count;
    bool is_inside = row >= 0 && row + 1 < table->row_count;
    const double *values = table->rows + (size_t)(row < 0 ? 0 : row) * width;
    for (int i = 0; i < width; i++) {
        Signal *signal = &master->signals[table->first_signal + i];
        signal->value = values[i];
        signal->slope = 0;
        if (is_inside && !signal->is_held) {
            double per_tick = (values[width + i] - values[i]) /
                              (double)(table->times[row + 1] - table->times[row]);
            signal->value += per_tick * (double)(time - table->times[row]);
            signal->slope = per_tick * master->ticks_per_second;
        }
    }
}

static Ticks since_multiple(Ticks time, Ticks period) { return (time % period + period) % period; }

Ticks next_break(const Master *master, Ticks until) {
    Ticks time = master->progress.time;
    for (int i = 0; i < master->period_count; i++) {
        Ticks next = time - since_multiple(time, master->periods[i]) + master->periods[i];
        if (next < until) until = next;
    }
    EACH_UNIT(table, master) {
        if (table->kind != TABLE) break;
        int next = row_at(table, time) + 1;
        if (table->linked_count && next < table->row_count && table->times[next] < until) {
            until = table->times[next];
        }
    }
    return until;
}

static bool set_values(Master *master, Unit *unit) {
    for (int i = 0; i < unit->input_count; i++) {
        const Input *input = &unit->inputs[i];
        unit->buffer[i] = input->factor * master->signals[input->signal].value + input->offset;
    }
    return unit_set(master, unit);
}

static bool get_values(Master *master, Unit *unit, int first, int count) {
    if (!unit_get(master, unit, first, count)) return false;
    Signal *signals = master->signals + unit->first_signal + first;
    for (int i = 0; i < count; i++) signals[i].value = unit->buffer[i];
    return true;
}

static bool pass_slopes(Master *master, Unit *unit) {
    for (int i = 0; i < unit->input_count; i++) {
        const Input *input = &unit->inputs[i];
        unit->buffer[i] = input->factor * master->signals[input->signal].slope * unit->seconds;
    }
    if (unit->input_order && !unit_set_derivatives(master, unit, 1)) return false;
    if (!unit_get_slopes(master, unit)) return false;
    Signal *signals = master->signals + unit->first_signal;
    for (int i = 0; i < unit->linked_count; i++) signals[i].slope = unit->buffer[i];
    return true;
}

static bool settle_values(Master *master, bool is_initializing) {
    for (int i = 0; i < master->visit_count; i++) {
        Unit *unit = &master->units[master->visits[i]];
        if (!unit->is_live && !is_initializing) continue;
        if (!set_values(master, unit) || !get_values(master, unit, 0, unit->linked_count)) {
            return false;
        }
    }
    return true;
}

/* After the values, since a state's slope depends on all of its unit's inputs. */
static bool settle_slopes(Master *master) {
    for (int i = 0; i < master->visit_count; i++) {
        Unit *unit = &master->units[master->visits[i]];
        bool is_wanted = unit->is_live && unit->has_slopes && unit->linked_count;
        if (is_wanted && !pass_slopes(master, unit)) return false;
    }
    return true;
}

static bool sample(Master *master, Unit *unit) {
    int count = unit->output_count;
    if (unit->is_lagging && !get_values(master, unit, 0, count)) return false;
    if (!set_values(master, unit) || !unit_step(master, unit, unit->period)) return false;
    return unit->is_lagging || get_values(master, unit, 0, count);
}

bool arrive(Master *master) {
    EACH_UNIT(unit, master) {
        if (unit->kind == TABLE) read_table(master, unit);
    }
    if (!settle_values(master, false)) return false;
    EACH_UNIT(unit, master) {
        if (unit->kind != SAMPLED || since_multiple(master->progress.time, unit->period)) continue;
        if (!sample(master, unit)) return false;
        if (unit->linked_count && !settle_values(master, false)) return false;
    }
    return settle_slopes(master);
}

/* Call this while the continuous units are in initialization mode, and `master_start` after. */
EXPORT bool master_initialize(Master *master) {
    EACH_UNIT(unit, master) {
        if (unit->kind == TABLE) read_table(master, unit);
        if (unit->kind == SAMPLED && !get_values(master, unit, 0, unit->output_count)) return false;
    }
    return settle_values(master, true);
}

EXPORT bool master_start(Master *master) { return arrive(master); }

/* Call this after a value was set from outside. */
EXPORT bool master_refresh(Master *master) {
    return settle_values(master, false) && settle_slopes(master);
}

/* Copies the present values of the chosen signals. */
EXPORT bool master_observe(Master *master, const int chosen[], int count, double values[]) {
    EACH_UNIT(unit, master) {
        int first = unit->linked_count, rest = unit->output_count - first;
        if (unit->kind == CONTINUOUS && !get_values(master, unit, first, rest)) return false;
    }
    for (int i = 0; i < count; i++) values[i] = master->signals[chosen[i]].value;
    return true;
}
