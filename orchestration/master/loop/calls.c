/* The FMI calls of the inner loop, for versions 2 and 3. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "master.h"

enum { FMI_WARNING = 1 };

typedef int Values2(void *, const unsigned[], size_t, void *);
typedef int Values3(void *, const unsigned[], size_t, void *, size_t);
typedef int Derivatives2(void *, const unsigned[], size_t, const int[], double[]);
typedef int Derivatives3(void *, const unsigned[], size_t, const int[], double[], size_t);
typedef int Step2(void *, double, double, int);
typedef int Step3(void *, double, double, bool, bool *, bool *, bool *, double *);
typedef int Save(void *, void **);
typedef int Restore(void *, void *);

/* FMI 2 logs through a variadic function, which Python cannot provide. */
EXPORT void master_log(char *buffer, const char *name, int status, const char *category,
                       const char *format, ...) {
    if (!buffer || !format || status < FMI_WARNING) return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(buffer, MESSAGE_SIZE, format, arguments);
    va_end(arguments);
}

static bool succeeds(Master *master, const Unit *unit, int status) {
    if (status <= FMI_WARNING) return true;
    master->failure = CALL_FAILED;
    master->culprit = (int)(unit - master->units);
    return false;
}

static bool are_finite(Master *master, const Unit *unit, int first, int count) {
    for (int i = 0; i < count; i++) {
        if (isfinite(unit->buffer[i])) continue;
        master->failure = NOT_FINITE;
        master->culprit = unit->first_signal + first + i;
        return false;
    }
    return true;
}

static int pass_values(Unit *unit, AnyFunction *call, const unsigned references[], size_t count,
                       void *values) {
    if (!count) return 0;
    return unit->fmi_version == 2
               ? ((Values2 *)call)(unit->instance, references, count, values)
               : ((Values3 *)call)(unit->instance, references, count, values, count);
}

/* Every supported processor is little-endian, so a short integer is the start of a long one. */
typedef union {
    double real;
    float single;
    long long whole;
    unsigned long long bits;
} Cell;

static Cell to_cell(const Access *access, double value) {
    if (access->type == 'b') return (Cell){.whole = value > 0.5};
    if (access->type == 'f') {
        return access->size == 8 ? (Cell){.real = value} : (Cell){.single = (float)value};
    }
    /* 53 bits are all that a double holds exactly. */
    double limit = ldexp(1, access->size == 8 ? 53 : 8 * access->size - (access->type == 'i'));
    return (Cell){.whole = llround(fmin(fmax(value, access->type == 'i' ? -limit : 0), limit - 1))};
}

static double from_cell(const Access *access, Cell cell) {
    if (access->type == 'b') return cell.bits != 0;
    if (access->type == 'f') return access->size == 8 ? cell.real : cell.single;
    if (access->type == 'u') return (double)cell.bits;
    if (access->size == 8) return (double)cell.whole;
    double range = ldexp(1, 8 * access->size);
    return cell.bits < range / 2 ? cell.bits : cell.bits - range;
}

static int pass_each(Unit *unit, const Access access[], const unsigned references[], int count,
                     bool is_setting) {
    for (int i = 0; i < count; i++) {
        Cell cell = is_setting ? to_cell(&access[i], unit->buffer[i]) : (Cell){.bits = 0};
        int status = pass_values(unit, access[i].call, &references[i], 1, &cell);
        if (status > FMI_WARNING) return status;
        if (!is_setting) unit->buffer[i] = from_cell(&access[i], cell);
    }
    return 0;
}

static int pass_derivatives(Unit *unit, AnyFunction *call, const unsigned references[],
                            const int orders[], size_t count) {
    if (!count) return 0;
    return unit->fmi_version == 2
               ? ((Derivatives2 *)call)(unit->instance, references, count, orders, unit->buffer)
               : ((Derivatives3 *)call)(unit->instance, references, count, orders, unit->buffer,
                                        count);
}

bool unit_set(Master *master, Unit *unit) {
    const unsigned *references = unit->input_references;
    int status = unit->input_access
                     ? pass_each(unit, unit->input_access, references, unit->input_count, true)
                     : pass_values(unit, unit->set, references, unit->input_count, unit->buffer);
    return succeeds(master, unit, status);
}

bool unit_set_derivatives(Master *master, Unit *unit, int orders) {
    return succeeds(master, unit,
                    pass_derivatives(unit, unit->set_derivatives, unit->input_references,
                                     unit->input_orders, (size_t)orders * unit->input_count));
}

bool unit_get(Master *master, Unit *unit, int first, int count) {
    const unsigned *references = unit->output_references + first;
    int status = unit->output_access
                     ? pass_each(unit, unit->output_access + first, references, count, false)
                     : pass_values(unit, unit->get, references, count, unit->buffer);
    return succeeds(master, unit, status) && are_finite(master, unit, first, count);
}

bool unit_get_slopes(Master *master, Unit *unit) {
    int status = pass_derivatives(unit, unit->get_derivatives, unit->output_references,
                                  unit->output_orders, unit->linked_count);
    for (int i = 0; i < unit->linked_count; i++) unit->buffer[i] /= unit->seconds;
    return succeeds(master, unit, status) && are_finite(master, unit, 0, unit->linked_count);
}

bool unit_step(Master *master, Unit *unit, Ticks step) {
    double ticks_per_unit = master->ticks_per_second * unit->seconds;
    double time = master->progress.time / ticks_per_unit, size = step / ticks_per_unit;
    /* The last argument is false throughout, since a snapshot may be restored at any time. */
    if (unit->fmi_version == 2) {
        return succeeds(master, unit, ((Step2 *)unit->do_step)(unit->instance, time, size, false));
    }
    bool has_event, must_stop = false, is_early;
    double reached;
    int status = ((Step3 *)unit->do_step)(unit->instance, time, size, false, &has_event, &must_stop,
                                          &is_early, &reached);
    return succeeds(master, unit, must_stop ? FMI_WARNING + 1 : status);
}

bool unit_save(Master *master, Unit *unit) {
    return succeeds(master, unit, ((Save *)unit->save)(unit->instance, &unit->saved_state));
}

bool unit_restore(Master *master, Unit *unit) {
    return succeeds(master, unit, ((Restore *)unit->restore)(unit->instance, unit->saved_state));
}
