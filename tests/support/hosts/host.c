/* A host that knows nothing of Python: it runs FMI 2 co-simulations and prints their values.
 *
 * host STEP STEPS ROUNDS (LIBRARY TOKEN RESOURCES REFERENCE,REFERENCE,...)...
 *
 * All FMUs are loaded side by side. Each round loads, runs and unloads them anew. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define OPEN(path) (void *)LoadLibraryA(path)
#define FIND(library, name) (void *)GetProcAddress(library, name)
#define CLOSE(library) FreeLibrary(library)
#else
#include <dlfcn.h>
#define OPEN(path) dlopen(path, RTLD_NOW | (getenv("HOST_GLOBAL") ? RTLD_GLOBAL : RTLD_LOCAL))
#define FIND(library, name) dlsym(library, name)
#define CLOSE(library) dlclose(library)
#endif

#define CALL(unit, function, ...) ((function##TYPE *)FIND((unit)->library, #function))(__VA_ARGS__)
#define MUST(condition) \
    if (!(condition)) exit(fprintf(stderr, "failed: %s\n", #condition) > 0)

typedef struct {
    void *library, *instance;
    const char *references;
} Unit;

static void log_message(void *environment, const char *name, fmi2Status status,
                        const char *category, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
}

static void start(Unit *unit, char **words) {
    static const fmi2CallbackFunctions callbacks = {log_message, calloc, free, NULL, NULL};
    MUST(unit->library = OPEN(words[0]));
    MUST(unit->instance = CALL(unit, fmi2Instantiate, "unit", fmi2CoSimulation, words[1], words[2],
                               &callbacks, fmi2False, fmi2False));
    /* Systems round exp differently. That can change the solver's steps, and so its error. */
    MUST(!CALL(unit, fmi2SetupExperiment, unit->instance, fmi2False, 0, 0, fmi2False, 0));
    MUST(!CALL(unit, fmi2EnterInitializationMode, unit->instance));
    MUST(!CALL(unit, fmi2ExitInitializationMode, unit->instance));
    unit->references = words[3];
}

static void print_values(Unit *unit) {
    for (char *next = (char *)unit->references; *next; next += *next == ',') {
        fmi2ValueReference reference = strtoul(next, &next, 10);
        double value;
        MUST(!CALL(unit, fmi2GetReal, unit->instance, &reference, 1, &value));
        printf("%.17g ", value);
    }
}

int main(int count, char **words) {
    double step = atof(words[1]);
    int steps = atoi(words[2]), rounds = atoi(words[3]), unit_count = (count - 4) / 4;
    Unit *units = calloc(unit_count, sizeof *units), *end = units + unit_count;
    while (rounds--) {
        for (int i = 0; i < unit_count; i++) start(units + i, words + 4 + 4 * i);
        for (int k = 0; k < steps; k++) {
            for (Unit *unit = units; unit < end; unit++) {
                MUST(!CALL(unit, fmi2DoStep, unit->instance, k * step, step, fmi2True));
                print_values(unit);
            }
            printf("\n");
        }
        for (Unit *unit = units; unit < end; unit++) {
            MUST(!CALL(unit, fmi2Terminate, unit->instance));
            CALL(unit, fmi2FreeInstance, unit->instance);
            CLOSE(unit->library);
        }
    }
    free(units);
    return 0;
}
