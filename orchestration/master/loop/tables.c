/* Signals that are given in advance. */
#include "master.h"

/* The last row at or before `time`, or -1 if there is none. It is seldom far from the last one. */
static int row_at(Unit *table, Ticks time) {
    int row = table->row;
    while (row >= 0 && table->times[row] > time) row--;
    while (row + 1 < table->row_count && table->times[row + 1] <= time) row++;
    return table->row = row;
}

static void read_table(Master *master, Unit *table, Ticks time) {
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

void read_tables(Master *master, Unit *first, Unit *end, Ticks time) {
    for (Unit *unit = first; unit < end; unit++) {
        if (unit->kind == TABLE) read_table(master, unit, time);
    }
}

/* The first row of the group's tables after `time`, or `until` if that comes sooner. */
Ticks next_row(const Group *group, Ticks time, Ticks until) {
    EACH_UNIT(table, group) {
        if (table->kind != TABLE) break;
        if (!table->ends_steps) continue;
        int next = row_at(table, time) + 1;
        if (next < table->row_count && table->times[next] < until) until = table->times[next];
    }
    return until;
}

/* The last row of the group's tables up to `until`, or `time` if that comes later. */
Ticks last_row(const Group *group, Ticks time, Ticks until) {
    EACH_UNIT(table, group) {
        if (table->kind != TABLE) break;
        int row = row_at(table, until);
        if (row >= 0 && table->times[row] > time) time = table->times[row];
    }
    return time;
}
