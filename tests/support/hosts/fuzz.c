/* Calls an FMU's functions in random order, with good and bad arguments, on two threads.
 *
 * It is compiled with the FMU's sources, under sanitizers, with FMI set to 2 or 3. It fails if a
 * call is refused without a message, or if two threads that make the same calls disagree. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model.h"

#if FMI == 2
#include "fmi2Functions.h"
#define EITHER(in_2, in_3) fmi2##in_2
#else
#include "fmi3Functions.h"
#define EITHER(in_2, in_3) fmi3##in_3
#endif
#define BOTH(call) EITHER(call, call)

enum { CYCLES = 2000, CALLS = 60, KINDS_OF_CALL = 28, ROOM = N_STATES + 4, ERROR = 3 };

typedef struct {
    unsigned long long random, messages, refusals, steps, history;
    double time;
    void *instance, *saved;
} Run;

static unsigned pick(Run *run, unsigned choices) {
    run->random = run->random * 6364136223846793005ULL + 1442695040888963407ULL;
    return (run->random >> 33) % choices;
}

static double number(Run *run) {
    static const double odd[] = {0, -1, 1e-300, 1e300, -1e300, NAN, INFINITY, -INFINITY};
    return pick(run, 8) ? 1 + pick(run, 2000) : odd[pick(run, 8)];
}

#define MAYBE(pointer) (pick(run, 25) ? (pointer) : NULL)

#if FMI == 2
static void note(void *run, const char *name, fmi2Status s, const char *kind, const char *m, ...) {
#else
static void note(void *run, fmi3Status s, const char *kind, const char *m) {
#endif
    ((Run *)run)->messages += strlen(m) > 0;
}

static void *instantiate(Run *run, int is_co_simulation) {
#if FMI == 2
    fmi2CallbackFunctions callbacks = {note, NULL, NULL, NULL, run};
    return fmi2Instantiate("unit", is_co_simulation, MODEL_TOKEN, NULL, &callbacks, 0, 0);
#else
    if (!is_co_simulation) {
        return fmi3InstantiateModelExchange("unit", MODEL_TOKEN, NULL, 0, 0, run, note);
    }
    return fmi3InstantiateCoSimulation("unit", MODEL_TOKEN, NULL, 0, 0, 0, 0, NULL, 0, run, note, 0);
#endif
}

/* Restores a serialised state that may have been cut short or changed. */
static int pass_through_bytes(Run *run, void *c) {
    size_t size = 0;
    int status =
        EITHER(SerializedFMUstateSize, SerializedFMUStateSize)(c, run->saved, MAYBE(&size));
    if (status) return status;
    size -= pick(run, 4) ? 0 : pick(run, size);
    unsigned char *bytes = calloc(size, 1);
    void *copy = NULL;
    EITHER(SerializeFMUstate, SerializeFMUState)(c, run->saved, (void *)bytes, size);
    if (!pick(run, 4)) bytes[pick(run, size)] ^= 1 << pick(run, 8);
    status = EITHER(DeSerializeFMUstate, DeserializeFMUState)(c, (void *)MAYBE(bytes), size, &copy);
    if (!status) status = EITHER(SetFMUstate, SetFMUState)(c, copy);
    EITHER(FreeFMUstate, FreeFMUState)(c, &copy);
    free(bytes);
    return status;
}

static int call(Run *run, void *c, unsigned kind) {
    unsigned own_references[ROOM];
    int own_orders[ROOM];
    double own_values[ROOM], own_results[ROOM] = {0}, t = number(run);
    for (int i = 0; i < ROOM; i++) {
        own_references[i] = pick(run, 20) ? pick(run, N_VARIABLES) : pick(run, 2) ? N_VARIABLES : -1u;
        own_orders[i] = pick(run, 3) ? 1 : (int)pick(run, 7) - 2;
        own_values[i] = number(run);
    }
    unsigned *vr = MAYBE(own_references);
    int *orders = MAYBE(own_orders), status;
    double *values = MAYBE(own_values), *results = MAYBE(own_results);
    size_t n = pick(run, 3), nx = pick(run, 8) ? N_STATES : pick(run, ROOM);
    BOTH(Boolean) own_flag, *flag = MAYBE(&own_flag);
#if FMI == 2
    fmi2EventInfo info;
#else
    size_t m = pick(run, 8) ? n : pick(run, ROOM);
#endif

    switch (kind) {
    case 0: return EITHER(SetupExperiment(c, pick(run, 2), t, run->time, 0, 0), EnterStepMode(c));
    case 1: return EITHER(EnterInitializationMode(c), EnterInitializationMode(c, 0, t, run->time, 0, 0));
    case 2: return BOTH(ExitInitializationMode)(c);
    case 3: return pick(run, 8) ? 0 : BOTH(Terminate)(c);
    case 4: return pick(run, 8) ? 0 : (run->time = 0, BOTH(Reset)(c));
    case 5: case 6: case 7: return EITHER(SetReal(c, vr, n, values), SetFloat64(c, vr, n, values, m));
    case 8: case 9:
        status = EITHER(GetReal(c, vr, n, results), GetFloat64(c, vr, n, results, m));
        t = own_results[0];
        run->history += isfinite(t) ? (unsigned long long)fmod(fabs(t) * 1e6, 1e9) : 1;
        return status;
    case 10: return EITHER(GetInteger(c, vr, n, orders), GetInt32(c, vr, n, orders, m));
    case 11:
        return EITHER(GetDirectionalDerivative(c, vr, n, own_references + 2, n, values, results),
                      GetDirectionalDerivative(c, vr, n, own_references + 2, n, values, m, results, m));
    case 12: return EITHER(GetFMUstate, GetFMUState)(c, MAYBE(&run->saved));
    case 13: return EITHER(SetFMUstate, SetFMUState)(c, run->saved);
    case 14: return pass_through_bytes(run, c);
    case 15: return BOTH(EnterEventMode)(c);
    case 16:
        return EITHER(NewDiscreteStates(c, MAYBE(&info)),
                      UpdateDiscreteStates(c, flag, flag, flag, flag, flag, results));
    case 17: return BOTH(EnterContinuousTimeMode)(c);
    case 18: return BOTH(CompletedIntegratorStep)(c, 1, flag, flag);
    case 19: return BOTH(SetTime)(c, t);
    case 20: return BOTH(SetContinuousStates)(c, values, nx);
    case 21: return BOTH(GetContinuousStates)(c, results, nx);
    case 22: return EITHER(GetDerivatives, GetContinuousStateDerivatives)(c, results, nx);
    case 23: return BOTH(GetNominalsOfContinuousStates)(c, results, nx);
    case 24:
        return EITHER(SetRealInputDerivatives(c, vr, n, orders, values),
                      GetNumberOfContinuousStates(c, MAYBE(&nx)));
    case 25:
        return EITHER(GetRealOutputDerivatives(c, vr, n, orders, results),
                      GetOutputDerivatives(c, vr, n, orders, results, m));
    default:
        status = EITHER(DoStep(c, run->time, t, 1), DoStep(c, run->time, t, 1, flag, flag, flag, results));
        if (!status) run->time += t, run->steps++;
        return status;
    }
}

static void *fuzz(void *argument) {
    Run *run = argument;
    for (int cycle = 0; cycle < CYCLES; cycle++) {
        run->instance = instantiate(run, cycle % 2);
        run->time = 0;
        for (int i = 0; i < CALLS; i++) {
            /* Most cycles begin properly, or few would get as far as a step. */
            unsigned kind = cycle % 8 > 1 && i < 3 ? i : pick(run, KINDS_OF_CALL);
            void *c = MAYBE(run->instance);
            unsigned long long before = run->messages;
            int status = call(run, c, kind);
            run->refusals += status == ERROR;
            if (c && status && (status != ERROR || run->messages == before)) {
                exit(printf("call %u gave status %d and no message\n", kind, status) > 0);
            }
        }
        /* Now and then a saved state lives on, into an instance of the other kind. */
        if (cycle % 5) EITHER(FreeFMUstate, FreeFMUState)(run->instance, &run->saved);
        BOTH(FreeInstance)(run->instance);
    }
    return NULL;
}

int main(void) {
    Run first = {1}, second = {1};
    pthread_t thread;
    pthread_create(&thread, NULL, fuzz, &second);
    fuzz(&first);
    pthread_join(thread, NULL);
    printf("%llu %llu\n", first.steps, first.refusals);
    return first.history != second.history || first.steps != second.steps;
}
