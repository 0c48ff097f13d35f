/* The master's inner loop. Python owns all memory; kernel.py mirrors these structures.
 *
 * A function that returns bool has set `failure` and `culprit` when it returns false. */
#ifndef FLOCSIM_MASTER_H
#define FLOCSIM_MASTER_H

#include <stdbool.h>
#include <stddef.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

typedef long long Ticks;
typedef void AnyFunction(void);

enum { HIGHEST_ORDER = 3, UNWATCHED = -1, MESSAGE_SIZE = 2048 };

/* An output. During a step it follows value + c1 s + c2 s^2 + c3 s^3, with s in seconds. */
typedef struct {
    double value, slope, bend; /* now; `bend` is half the second derivative */
    double c1, c2, c3;
    double end_value, end_slope; /* after the step under trial */
    double nominal;   /* a value below this size counts as small */
    int is_unscaled;  /* it has no unit, so `nominal` follows its largest value */
    int order;        /* the lowest that a continuous reader can follow, or UNWATCHED */
    int is_predicted; /* a reader steps before the writer does */
    int is_held;      /* changes between steps only */
} Signal;

typedef struct {
    double factor, offset;
    int signal;
} Input;

/* How to set or get one variable that need not be a double. */
typedef struct {
    AnyFunction *call;
    int size;  /* in bytes */
    char type; /* 'f'loat, 'i'nteger, 'u'nsigned or 'b'oolean */
} Access;

typedef enum { TABLE, SAMPLED, CONTINUOUS } Kind;

typedef struct {
    int kind;
    /* Its outputs are a run of signals: first those that are linked, then those only observed. */
    int first_signal, linked_count, output_count;

    /* A table. A time that stands twice marks a jump. */
    const Ticks *times;
    const double *rows;
    int row_count;

    /* An FMU. */
    int fmi_version;
    void *instance, *saved_state;
    AnyFunction *set, *get, *set_derivatives, *get_derivatives, *do_step, *save, *restore;
    double seconds; /* in one unit of its time */
    Ticks period;
    int is_lagging;  /* sampled, but its outputs belong to the end of its step */
    int is_live;     /* its outputs follow new inputs without a step */
    int has_slopes;  /* gives the derivatives of its outputs */
    int input_order; /* how many derivatives of its inputs it takes */
    int input_count;
    const Input *inputs;
    const unsigned *input_references; /* repeated for each order */
    const int *input_orders;
    const unsigned *output_references;
    const int *output_orders;
    double *buffer;
    const Access *input_access, *output_access; /* null where all are doubles */
} Unit;

typedef enum { NO_FAILURE, CALL_FAILED, NOT_FINITE } Failure;

/* What changes as time passes, apart from the signals and the FMUs. */
typedef struct {
    Ticks time, step;
    long long accepted, rejected, missed;
    double credit;        /* ticks of tolerance that recent steps left unused */
    double largest_error; /* in tolerances */
    int worst_signal;
} Progress;

typedef struct {
    Progress progress;
    Unit *units; /* tables, then sampled, then continuous units, each in the order they run */
    Signal *signals;
    const int *visits;    /* continuous units, in an order that settles their feedthrough */
    const Ticks *periods; /* steps end on each multiple of these */
    int unit_count, visit_count, period_count;
    int can_roll_back;
    double tolerance, ticks_per_second;
    Ticks shortest_step, longest_step;
    int failure, culprit; /* a unit whose call failed, or a signal that is not finite */
} Master;

/* calls.c: one face for FMI 2 and 3. Values pass through the unit's buffer. */
bool unit_set(Master *, Unit *);
bool unit_set_derivatives(Master *, Unit *, int orders);
bool unit_get(Master *, Unit *, int first, int count);
bool unit_get_slopes(Master *, Unit *);
bool unit_step(Master *, Unit *, Ticks step);
bool unit_save(Master *, Unit *);
bool unit_restore(Master *, Unit *);

/* instant.c: everything that happens at one point in time. */
Ticks next_break(const Master *, Ticks until);
bool arrive(Master *);

/* step.c: one trial step of the continuous units. */
typedef struct {
    double size; /* in tolerances */
    int signal;
} Error;
bool try_step(Master *, Ticks step, Error *);
void keep_step(Master *, Ticks step);

#define EACH_UNIT(unit, master) \
    for (Unit *unit = (master)->units; unit < (master)->units + (master)->unit_count; unit++)

#endif
