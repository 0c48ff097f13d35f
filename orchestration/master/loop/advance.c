/* Choosing the length of each step, and taking it again when it was too long. */
#include <math.h>

#include "master.h"

static const double SAFETY = 0.9, LEAST_GROWTH = 0.2, MOST_GROWTH = 3;
/* The tolerance holds for the error's mean over this share of the longest step. Without it, each
 * kink in a signal, such as a controller reaching its limit, would be hunted down to no gain. */
static const double AVERAGING = 1.0 / 16;

static bool for_continuous(Master *master, bool (*call)(Master *, Unit *)) {
    EACH_UNIT(unit, master) {
        if (unit->kind == CONTINUOUS && !call(master, unit)) return false;
    }
    return true;
}

/* Equal steps up to the next break, so that no sliver is left before it. */
static Ticks next_step(const Master *master, Ticks until) {
    Ticks left = next_break(master, until) - master->progress.time, wish = master->progress.step;
    Ticks count = (left + wish - 1) / wish;
    return (left + count - 1) / count;
}

static void adapt(Master *master, Ticks step, double error) {
    double growth = fmin(fmax(SAFETY / cbrt(fmax(error, 1e-9)), LEAST_GROWTH), MOST_GROWTH);
    double wish = growth * step;
    /* A step that a break cut short says nothing against a longer one. */
    if (growth == MOST_GROWTH) wish = fmax(wish, master->progress.step);
    master->progress.step = (Ticks)fmin(fmax(wish, master->shortest_step), master->longest_step);
}

static bool take_step(Master *master, Ticks until) {
    Progress *progress = &master->progress;
    if (master->can_roll_back && !for_continuous(master, unit_save)) return false;
    for (;;) {
        Ticks step = next_step(master, until);
        bool can_retry = master->can_roll_back && step > master->shortest_step;
        Error error;
        if (!try_step(master, step, &error)) {
            if (!can_retry) return false;
            error.size = HUGE_VAL; /* a long extrapolation may be all that is wrong */
        }
        double mean = error.size * step / (step + progress->credit);
        adapt(master, step, mean > 1 ? mean : fmin(error.size, 1));
        if (mean <= 1 || !can_retry) {
            progress->accepted++;
            progress->missed += mean > 1;
            progress->credit = fmin(fmax(progress->credit + (1 - error.size) * step, 0),
                                    AVERAGING * master->longest_step);
            if (mean > progress->largest_error) {
                progress->largest_error = mean;
                progress->worst_signal = error.signal;
            }
            keep_step(master, step);
            return arrive(master);
        }
        progress->rejected++;
        if (!for_continuous(master, unit_restore)) return false;
    }
}

EXPORT bool master_advance(Master *master, Ticks until) {
    while (master->progress.time < until) {
        if (!take_step(master, until)) return false;
    }
    return true;
}
