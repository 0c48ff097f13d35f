/* FMI 2.0, Model Exchange and Co-Simulation. */
#include "instance.h" /* first, since it may set the prefix of the functions */

#include <limits.h>
#include <math.h>

#include "fmi2Functions.h"

static fmi2Status status(bool is_done) { return is_done ? fmi2OK : fmi2Error; }

static void report(const Instance *self, const char *message) {
    fmi2CallbackLogger logger = (fmi2CallbackLogger)self->host.logger;
    logger(self->host.environment, self->name, fmi2Error, "logStatusError", message);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count,
                               const fmi2String categories[]) {
    return status(c != NULL); /* only errors are logged, and those always */
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging) {
    /* The logger takes a format, and many hosts never expand it: escape instead of using "%s". */
    Host host = {report, "%#", NULL, NULL};
    if (callbacks) {
        host.logger = (AnyFunction *)callbacks->logger;
        host.environment = callbacks->componentEnvironment;
    }
    return instance_new(name, guid, type == fmi2CoSimulation, host);
}

void fmi2FreeInstance(fmi2Component c) { instance_free(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    return status(instance_set_up(c, has_tolerance, tolerance, start));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return status(instance_move(c, INSTANTIATED, INITIALIZING, "Starting initialization"));
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return status(instance_start(c)); }

fmi2Status fmi2Terminate(fmi2Component c) {
    return status(instance_move(c, RUNNING | FAILED, TERMINATED, "Terminating"));
}

fmi2Status fmi2Reset(fmi2Component c) { return status(instance_reset(c)); }

/* Values. All variables are real. */

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2Real v[]) {
    return status(instance_get(c, vr, n, v));
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2Real v[]) {
    return status(instance_set(c, vr, n, v));
}

#define NO_VARIABLES(function, Value)                                                        \
    fmi2Status function(fmi2Component c, const fmi2ValueReference vr[], size_t n, Value v[]) { \
        return status((c && !n) || instance_refuse(c, #function ": all variables are real.")); \
    }

NO_VARIABLES(fmi2GetString, fmi2String)
NO_VARIABLES(fmi2SetString, const fmi2String)

#if HAS_WHOLE_NUMBERS
/* They are stored as reals. */
#define WHOLE_NUMBERS(Type, from_real)                                                    \
    fmi2Status fmi2Get##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,    \
                             fmi2##Type v[]) {                                            \
        for (size_t i = 0; i < n; i++) {                                                  \
            fmi2Real x;                                                                   \
            if (!instance_get(c, vr + i, 1, &x)) return fmi2Error;                        \
            v[i] = from_real;                                                             \
        }                                                                                 \
        return fmi2OK;                                                                    \
    }                                                                                     \
    fmi2Status fmi2Set##Type(fmi2Component c, const fmi2ValueReference vr[], size_t n,    \
                             const fmi2##Type v[]) {                                      \
        for (size_t i = 0; i < n; i++)                                                    \
            if (!instance_set(c, vr + i, 1, &(fmi2Real){v[i]})) return fmi2Error;         \
        return fmi2OK;                                                                    \
    }

WHOLE_NUMBERS(Integer, (fmi2Integer)fmax(INT_MIN, fmin(round(x), INT_MAX)))
WHOLE_NUMBERS(Boolean, x > 0.5)
#else
NO_VARIABLES(fmi2GetInteger, fmi2Integer)
NO_VARIABLES(fmi2GetBoolean, fmi2Boolean)
NO_VARIABLES(fmi2SetInteger, const fmi2Integer)
NO_VARIABLES(fmi2SetBoolean, const fmi2Boolean)
#endif

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seeds[],
                                        fmi2Real results[]) {
    return status(instance_directional_derivative(c, unknowns, unknown_count, knowns, known_count,
                                                  seeds, results));
}

/* Saved states. */

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    return status(instance_save(c, saved));
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate saved) {
    return status(instance_restore(c, saved));
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *saved) {
    return status(instance_discard(c, saved));
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate saved, size_t *size) {
    return status(instance_serialized_size(c, size));
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate saved, fmi2Byte bytes[], size_t n) {
    return status(instance_serialize(c, saved, bytes, n));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t n,
                                   fmi2FMUstate *saved) {
    return status(instance_deserialize(c, bytes, n, saved));
}

/* Model Exchange. */

fmi2Status fmi2EnterEventMode(fmi2Component c) {
    return status(instance_move(c, AT_EVENT | CONTINUOUS, AT_EVENT, "Entering event mode"));
}

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    if (!instance_has_arrays(c, 1, info, info)) return fmi2Error;
    double next;
    if (!instance_handle_event(c, &next)) return fmi2Error;
    *info = (fmi2EventInfo){.nextEventTimeDefined = next < HUGE_VAL};
    if (next < HUGE_VAL) info->nextEventTime = next;
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    return status(instance_move(c, AT_EVENT, CONTINUOUS, "Entering continuous-time mode"));
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback,
                                       fmi2Boolean *has_event, fmi2Boolean *must_stop) {
    if (!instance_has_arrays(c, 1, has_event, must_stop)) return fmi2Error;
    *has_event = *must_stop = fmi2False;
    return status(instance_accept_step(c));
}

fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return status(instance_set_time(c, time)); }

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    return status(instance_set_states(c, x, n));
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return status(instance_get_states(c, x, n));
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real derivatives[], size_t n) {
    return status(instance_get_derivatives(c, derivatives, n));
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t n) {
    return status(instance_get_nominals(c, nominals, n));
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t n) {
    return status((c && !n) || instance_refuse(c, "The model has no event indicators."));
}

/* Co-Simulation. */

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real v[]) {
    return status(instance_set_input_derivatives(c, vr, n, orders, v));
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer orders[], fmi2Real v[]) {
    return status(instance_get_output_derivatives(c, vr, n, orders, v));
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    return status(instance_do_step(c, time, step));
}

fmi2Status fmi2CancelStep(fmi2Component c) {
    return status(instance_refuse(c, "Steps are never asynchronous, so none can be cancelled."));
}

/* The standard asks for fmi2Discard where a status is not available. */
#define NO_STATUS(function, Value)                                         \
    fmi2Status function(fmi2Component c, const fmi2StatusKind kind, Value *v) { \
        return c ? fmi2Discard : fmi2Error;                                \
    }

NO_STATUS(fmi2GetStatus, fmi2Status)
NO_STATUS(fmi2GetRealStatus, fmi2Real)
NO_STATUS(fmi2GetIntegerStatus, fmi2Integer)
NO_STATUS(fmi2GetBooleanStatus, fmi2Boolean)
NO_STATUS(fmi2GetStringStatus, fmi2String)
