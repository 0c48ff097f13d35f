/* FMI 3.0, Model Exchange and Co-Simulation. */
#include "instance.h" /* first, since it may set the prefix of the functions */

#include "fmi3Functions.h"

static fmi3Status status(bool is_done) { return is_done ? fmi3OK : fmi3Error; }

static void report(const Instance *self, const char *message) {
    fmi3LogMessageCallback logger = (fmi3LogMessageCallback)self->host.logger;
    logger(self->host.environment, fmi3Error, "logStatusError", message);
}

static Instance *instantiate(fmi3String name, fmi3String token, bool is_co_simulation,
                             fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger) {
    Host host = {report, "#", (AnyFunction *)logger, environment};
    return instance_new(name, token, is_co_simulation, host);
}

static Instance *turn_down(Instance *self, const char *reason) {
    instance_refuse(self, "%s", reason);
    instance_free(self);
    return NULL;
}

const char *fmi3GetVersion(void) { return fmi3Version; }

fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count,
                               const fmi3String categories[]) {
    return status(c != NULL); /* only errors are logged, and those always */
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources,
                                          fmi3Boolean visible, fmi3Boolean logging,
                                          fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback logger) {
    return instantiate(name, token, false, environment, logger);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources,
                                         fmi3Boolean visible, fmi3Boolean logging,
                                         fmi3Boolean uses_events, fmi3Boolean may_return_early,
                                         const fmi3ValueReference intermediates[], size_t count,
                                         fmi3InstanceEnvironment environment,
                                         fmi3LogMessageCallback logger,
                                         fmi3IntermediateUpdateCallback update) {
    Instance *self = instantiate(name, token, true, environment, logger);
    return uses_events ? turn_down(self, "This FMU has no event mode in Co-Simulation.") : self;
}

fmi3Instance fmi3InstantiateScheduledExecution(
    fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
    fmi3Boolean logging, fmi3InstanceEnvironment environment, fmi3LogMessageCallback logger,
    fmi3ClockUpdateCallback update, fmi3LockPreemptionCallback lock,
    fmi3UnlockPreemptionCallback unlock) {
    Instance *self = instantiate(name, token, true, environment, logger);
    return turn_down(self, "This FMU does not offer Scheduled Execution.");
}

void fmi3FreeInstance(fmi3Instance c) { instance_free(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance,
                                       fmi3Float64 tolerance, fmi3Float64 start,
                                       fmi3Boolean has_stop, fmi3Float64 stop) {
    return status(instance_set_up(c, has_tolerance, tolerance, start) &&
                  instance_move(c, INSTANTIATED, INITIALIZING, "Starting initialization"));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return status(instance_start(c)); }

fmi3Status fmi3Terminate(fmi3Instance c) {
    return status(instance_move(c, RUNNING | FAILED, TERMINATED, "Terminating"));
}

fmi3Status fmi3Reset(fmi3Instance c) { return status(instance_reset(c)); }

/* Values. All variables are scalars of type Float64. */

static bool are_paired(const Instance *self, size_t references, size_t values) {
    return references == values ||
           instance_refuse(self, "All variables are scalars, so %lu references need as many "
                           "values, not %lu.", (unsigned long)references, (unsigned long)values);
}

fmi3Status fmi3GetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n, fmi3Float64 v[],
                          size_t value_count) {
    return status(are_paired(c, n, value_count) && instance_get(c, vr, n, v));
}

fmi3Status fmi3SetFloat64(fmi3Instance c, const fmi3ValueReference vr[], size_t n,
                          const fmi3Float64 v[], size_t value_count) {
    return status(are_paired(c, n, value_count) && instance_set(c, vr, n, v));
}

#define NO_VARIABLES(function, ...)                                                             \
    fmi3Status function(fmi3Instance c, const fmi3ValueReference vr[], size_t n, __VA_ARGS__) { \
        return status((c && !n) || instance_refuse(c, #function ": all variables are Float64.")); \
    }
#define NONE_OF_TYPE(Type)                                        \
    NO_VARIABLES(fmi3Get##Type, fmi3##Type v[], size_t count)     \
    NO_VARIABLES(fmi3Set##Type, const fmi3##Type v[], size_t count)

NONE_OF_TYPE(Float32)
NONE_OF_TYPE(Int8)
NONE_OF_TYPE(UInt8)
NONE_OF_TYPE(Int16)
NONE_OF_TYPE(UInt16)
NONE_OF_TYPE(Int32)
NONE_OF_TYPE(UInt32)
NONE_OF_TYPE(Int64)
NONE_OF_TYPE(UInt64)
NONE_OF_TYPE(Boolean)
NONE_OF_TYPE(String)
NO_VARIABLES(fmi3GetBinary, size_t sizes[], fmi3Binary v[], size_t count)
NO_VARIABLES(fmi3SetBinary, const size_t sizes[], const fmi3Binary v[], size_t count)
NO_VARIABLES(fmi3GetClock, fmi3Clock v[])
NO_VARIABLES(fmi3SetClock, const fmi3Clock v[])
NO_VARIABLES(fmi3GetIntervalDecimal, fmi3Float64 v[], fmi3IntervalQualifier qualifiers[])
NO_VARIABLES(fmi3GetIntervalFraction, fmi3UInt64 v[], fmi3UInt64 per[], fmi3IntervalQualifier q[])
NO_VARIABLES(fmi3GetShiftDecimal, fmi3Float64 v[])
NO_VARIABLES(fmi3GetShiftFraction, fmi3UInt64 v[], fmi3UInt64 per[])
NO_VARIABLES(fmi3SetIntervalDecimal, const fmi3Float64 v[])
NO_VARIABLES(fmi3SetIntervalFraction, const fmi3UInt64 v[], const fmi3UInt64 per[])
NO_VARIABLES(fmi3SetShiftDecimal, const fmi3Float64 v[])
NO_VARIABLES(fmi3SetShiftFraction, const fmi3UInt64 v[], const fmi3UInt64 per[])

fmi3Status fmi3GetDirectionalDerivative(fmi3Instance c, const fmi3ValueReference unknowns[],
                                        size_t unknown_count, const fmi3ValueReference knowns[],
                                        size_t known_count, const fmi3Float64 seeds[],
                                        size_t seed_count, fmi3Float64 results[],
                                        size_t result_count) {
    return status(are_paired(c, known_count, seed_count) &&
                  are_paired(c, unknown_count, result_count) &&
                  instance_directional_derivative(c, unknowns, unknown_count, knowns, known_count,
                                                  seeds, results));
}

/* Saved states. */

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *saved) {
    return status(instance_save(c, saved));
}

fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState saved) {
    return status(instance_restore(c, saved));
}

fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *saved) {
    return status(instance_discard(c, saved));
}

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState saved, size_t *size) {
    return status(instance_serialized_size(c, size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState saved, fmi3Byte bytes[], size_t n) {
    return status(instance_serialize(c, saved, bytes, n));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t n,
                                   fmi3FMUState *saved) {
    return status(instance_deserialize(c, bytes, n, saved));
}

/* Model Exchange. */

fmi3Status fmi3EnterEventMode(fmi3Instance c) {
    return status(instance_move(c, AT_EVENT | CONTINUOUS, AT_EVENT, "Entering event mode"));
}

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *needs_update,
                                    fmi3Boolean *must_stop, fmi3Boolean *has_new_nominals,
                                    fmi3Boolean *has_new_states, fmi3Boolean *has_next_event,
                                    fmi3Float64 *next_event) {
    if (!instance_has_arrays(c, 1, needs_update, must_stop) ||
        !instance_has_arrays(c, 1, has_new_nominals, has_new_states) ||
        !instance_has_arrays(c, 1, has_next_event, next_event)) {
        return fmi3Error;
    }
    *needs_update = *must_stop = *has_new_nominals = *has_new_states = fmi3False;
    if (!instance_handle_event(c, next_event)) return fmi3Error;
    *has_next_event = *next_event < HUGE_VAL;
    return fmi3OK;
}

fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) {
    return status(instance_move(c, AT_EVENT, CONTINUOUS, "Entering continuous-time mode"));
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback,
                                       fmi3Boolean *has_event, fmi3Boolean *must_stop) {
    if (!instance_has_arrays(c, 1, has_event, must_stop)) return fmi3Error;
    *has_event = *must_stop = fmi3False;
    return status(instance_accept_step(c));
}

fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 t) { return status(instance_set_time(c, t)); }

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 x[], size_t n) {
    return status(instance_set_states(c, x, n));
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 x[], size_t n) {
    return status(instance_get_states(c, x, n));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 derivatives[], size_t n) {
    return status(instance_get_derivatives(c, derivatives, n));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t n) {
    return status(instance_get_nominals(c, nominals, n));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t n) {
    return status((c && !n) || instance_refuse(c, "The model has no event indicators."));
}

static fmi3Status tell(fmi3Instance c, size_t *result, size_t count) {
    if (!instance_has_arrays(c, 1, result, result)) return fmi3Error;
    *result = count;
    return fmi3OK;
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *n) { return tell(c, n, 0); }

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *n) {
    return tell(c, n, N_STATES);
}

/* Co-Simulation. */

fmi3Status fmi3GetOutputDerivatives(fmi3Instance c, const fmi3ValueReference vr[], size_t n,
                                    const fmi3Int32 orders[], fmi3Float64 v[], size_t value_count) {
    return status(are_paired(c, n, value_count) &&
                  instance_get_output_derivatives(c, vr, n, orders, v));
}

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_rollback,
                      fmi3Boolean *has_event, fmi3Boolean *must_stop, fmi3Boolean *is_early,
                      fmi3Float64 *reached) {
    if (!instance_has_arrays(c, 1, has_event, must_stop) ||
        !instance_has_arrays(c, 1, is_early, reached)) {
        return fmi3Error;
    }
    *has_event = *must_stop = *is_early = fmi3False;
    bool is_done = instance_do_step(c, time, step);
    *reached = ((Instance *)c)->state.values[AT_TIME];
    return status(is_done);
}

/* What the model description does not promise. The standard still wants the functions. */

#define NOT_OFFERED(function, parameters)                                        \
    fmi3Status function parameters {                                             \
        return status(instance_refuse(c, "This FMU does not offer " #function ".")); \
    }

NOT_OFFERED(fmi3EnterStepMode, (fmi3Instance c))
NOT_OFFERED(fmi3EnterConfigurationMode, (fmi3Instance c))
NOT_OFFERED(fmi3ExitConfigurationMode, (fmi3Instance c))
NOT_OFFERED(fmi3EvaluateDiscreteStates, (fmi3Instance c))
NOT_OFFERED(fmi3ActivateModelPartition, (fmi3Instance c, fmi3ValueReference clock, fmi3Float64 t))
NOT_OFFERED(fmi3GetNumberOfVariableDependencies, (fmi3Instance c, fmi3ValueReference vr, size_t *n))
NOT_OFFERED(fmi3GetVariableDependencies,
            (fmi3Instance c, fmi3ValueReference vr, size_t elements[], fmi3ValueReference knowns[],
             size_t known_elements[], fmi3DependencyKind kinds[], size_t n))
NOT_OFFERED(fmi3GetAdjointDerivative,
            (fmi3Instance c, const fmi3ValueReference unknowns[], size_t unknown_count,
             const fmi3ValueReference knowns[], size_t known_count, const fmi3Float64 seeds[],
             size_t seed_count, fmi3Float64 results[], size_t result_count))
