/* exp, log and pow that give the same bits on every system.
 *
 * Those of the C libraries differ in their last bit. That changes an adaptive solver's steps, and
 * with them its result, by as much as its tolerance. Extreme arguments go to the library. */
#ifndef FLOCSIM_SAME_MATH_H
#define FLOCSIM_SAME_MATH_H

#include <math.h>
#include <stdint.h>

typedef union {
    double value;
    uint64_t bits;
} SameMathCell;

/* ln 2 in two parts, of which the first times any exponent is exact. */
#define SAME_LN2_HIGH 0x1.62e42fee00000p-1
#define SAME_LN2_LOW 0x1.a39ef35793c76p-33

/* x = k ln 2 + r, and the Taylor series of exp(r), in pairs so that they run side by side. */
static inline double same_exp(double x) {
    if (!(fabs(x) < 700)) return exp(x);
    SameMathCell rounded = {x * 0x1.71547652b82fep0 + 0x1.8p52}; /* its last bits are k */
    double k = rounded.value - 0x1.8p52, r = x - k * SAME_LN2_HIGH - k * SAME_LN2_LOW;
    double r2 = r * r, r4 = r2 * r2;
    double low = 1 / 2. + r * (1 / 6.) + r2 * (1 / 24. + r * (1 / 120.));
    double middle = 1 / 720. + r * (1 / 5040.) + r2 * (1 / 40320. + r * (1 / 362880.));
    double high =
        1 / 3628800. + r * (1 / 39916800.) + r2 * (1 / 479001600. + r * (1 / 6227020800.));
    SameMathCell power = {.bits = (rounded.bits + 1023) << 52};
    return power.value * (1 + (r + r2 * (low + r4 * (middle + r4 * high))));
}

/* x = m 2^k with m near 1, and log(m) = 2 atanh((m - 1) / (m + 1)) by its series. */
static inline double same_log(double x) {
    if (!(x > 1e-300 && x < 1e300)) return log(x);
    SameMathCell m = {x}, scaled = {x * 0x1.6a09e667f3bcdp0};
    int64_t k = (int64_t)(scaled.bits >> 52) - 1023;
    m.bits -= (uint64_t)k << 52;
    double s = (m.value - 1) / (m.value + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    double low = 1 / 3. + s2 * (1 / 5.) + s4 * (1 / 7. + s2 * (1 / 9.));
    double middle = 1 / 11. + s2 * (1 / 13.) + s4 * (1 / 15. + s2 * (1 / 17.));
    double series = s2 * (low + s8 * (middle + s8 * (1 / 19. + s2 * (1 / 21.))));
    return k * SAME_LN2_HIGH + (2 * s + (2 * s * series + k * SAME_LN2_LOW));
}

static inline double same_pow(double x, double y) {
    return x > 0 && x < HUGE_VAL && isfinite(y) ? same_exp(y * same_log(x)) : pow(x, y);
}

/* What CasADi has and C lacks. */
static inline double sq(double x) { return x * x; }
static inline double sign(double x) { return x < 0 ? -1 : x > 0 ? 1 : x; }

#define exp same_exp
#define log same_log
#define pow same_pow

#endif
