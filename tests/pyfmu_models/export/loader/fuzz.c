/* fuzz TOKEN RESOURCES: calls the loader in random order, with good and bad arguments, on two
 * threads. It prints how many steps were taken, and how many calls were refused. */
#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2Functions.h"

enum { CYCLES = 150, CALLS = 60, ROOM = 2048 };

typedef struct {
    unsigned long long random;
    unsigned steps, refusals;
    char **words;
} Run;

static unsigned pick(Run *run, unsigned choices) {
    run->random = run->random * 6364136223846793005ULL + 1442695040888963407ULL;
    return (run->random >> 33) % choices;
}

#define MAYBE(pointer) (pick(run, 25) ? (pointer) : NULL)

static void format_message(void *environment, const char *name, fmi2Status status,
                           const char *category, const char *format, ...) {
    char text[ROOM];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
}

static fmi2Status through_bytes(Run *run, void *unit, void **saved) {
    char bytes[ROOM];
    size_t size;
    if (fmi2SerializedFMUstateSize(unit, *saved, &size) || size > ROOM) return fmi2Error;
    if (fmi2SerializeFMUstate(unit, *saved, bytes, size - !pick(run, 8))) return fmi2Error;
    if (!pick(run, 3)) bytes[pick(run, size)] = (char)pick(run, 256);
    fmi2FreeFMUstate(unit, saved);
    return fmi2DeSerializeFMUstate(unit, bytes, pick(run, 4) ? size : pick(run, size), saved);
}

static fmi2Status call(Run *run, void *unit, void **saved) {
    static const double odd[] = {0, -1, NAN, INFINITY};
    fmi2ValueReference references[] = {pick(run, 8) ? 1 : pick(run, 6), 1};
    double values[] = {pick(run, 8) ? 900 : odd[pick(run, 4)], 3};
    switch (pick(run, 14)) {
    case 0: return pick(run, 4) ? fmi2OK : fmi2Reset(unit);
    case 1: return pick(run, 8) ? fmi2OK : fmi2Terminate(unit);
    case 2: return fmi2EnterInitializationMode(unit) | fmi2ExitInitializationMode(unit);
    case 3: return fmi2SetReal(unit, MAYBE(references), pick(run, 3), MAYBE(values));
    case 4: return fmi2GetReal(unit, MAYBE(references), pick(run, 3), MAYBE(values));
    case 5: return fmi2GetFMUstate(unit, MAYBE(saved));
    case 6: return fmi2SetFMUstate(unit, *saved);
    case 7: return through_bytes(run, unit, saved);
    case 8: return fmi2GetInteger(unit, references, pick(run, 2), NULL);
    default:
        if (fmi2DoStep(unit, 900.0 * pick(run, 9), values[0], fmi2False)) return fmi2Error;
        run->steps++;
        return fmi2OK;
    }
}

static void *exercise(void *argument) {
    static const fmi2CallbackFunctions callbacks = {format_message};
    Run *run = argument;
    for (int cycle = 0; cycle < CYCLES; cycle++) {
        const char *token = pick(run, 20) ? run->words[1] : "%n";
        const char *resources = pick(run, 20) ? run->words[2] : &"file://%4"[pick(run, 10)];
        void *saved = NULL, *unit = fmi2Instantiate("unit", fmi2CoSimulation, MAYBE(token),
                                                    MAYBE(resources), MAYBE(&callbacks), 0, 0);
        for (int i = 0; i < CALLS; i++) run->refusals += call(run, MAYBE(unit), &saved) != fmi2OK;
        fmi2FreeFMUstate(unit, &saved);
        fmi2FreeInstance(unit);
    }
    return NULL;
}

int main(int count, char **words) {
    Run runs[] = {{.random = 1, .words = words}, {.random = 2, .words = words}};
    pthread_t threads[2];
    for (int i = 0; i < 2; i++) pthread_create(threads + i, NULL, exercise, runs + i);
    for (int i = 0; i < 2; i++) pthread_join(threads[i], NULL);
    printf("%u %u\n", runs[0].steps + runs[1].steps, runs[0].refusals + runs[1].refusals);
}
