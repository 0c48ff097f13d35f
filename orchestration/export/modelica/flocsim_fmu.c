/* Loads one of flocsim's FMUs for a Modelica tool, and calls it through FMI 2.0. */
#ifndef FLOCSIM_FMU_C
#define FLOCSIM_FMU_C

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ModelicaUtilities.h"

#ifdef _WIN32
#include <windows.h>
#define FLOCSIM_BINARY "%s/binaries/win64/%s.dll"
#define flocsim_find(library, name) GetProcAddress((HMODULE)(library), name)
static void *flocsim_load(const char *path) {
    wchar_t wide[4096];
    if (!MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, 4096)) return NULL;
    return LoadLibraryW(wide);
}
#else
#include <dlfcn.h>
#if defined __APPLE__
#define FLOCSIM_BINARY "%s/binaries/darwin64/%s.dylib"
#elif defined __aarch64__
#define FLOCSIM_BINARY "%s/binaries/aarch64-linux/%s.so"
#else
#define FLOCSIM_BINARY "%s/binaries/linux64/%s.so"
#endif
#define flocsim_find dlsym
#define flocsim_load(path) dlopen(path, RTLD_NOW | RTLD_LOCAL)
#endif

typedef int FlocsimValues(void *, const int references[], size_t, const double values[]);

typedef struct {
    void *library, *instance;
    struct {
        void (*logger)(void *, const char *, int, const char *, const char *, ...);
        void *(*allocate)(size_t, size_t);
        void (*release)(void *);
        void *step_finished, *environment;
    } callbacks;
    int (*set_time)(void *, double);
    FlocsimValues *set, *get;
    char message[1024];
} FlocsimFmu;

/* A function of the FMU, whose arguments after the instance have the given types. */
#define FLOCSIM_FUNCTION(fmu, name, ...) \
    ((int (*)(__VA_ARGS__))flocsim_find((fmu)->library, "fmi2" #name))

static void flocsim_log(void *environment, const char *name, int status, const char *category,
                        const char *format, ...) {
    FlocsimFmu *fmu = (FlocsimFmu *)environment;
    char text[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    snprintf(fmu->message, sizeof fmu->message, "%.400s: %s", name, text);
}

static void flocsim_expect(FlocsimFmu *fmu, int status) {
    if (status) ModelicaFormatError("%s", fmu->message);
}

static double flocsim_leave_event(FlocsimFmu *fmu) {
    struct {
        int flags[4], has_next;
        double next;
    } info;
    int status = FLOCSIM_FUNCTION(fmu, NewDiscreteStates, void *, void *)(fmu->instance, &info);
    flocsim_expect(fmu, status);
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, EnterContinuousTimeMode, void *)(fmu->instance));
    return info.has_next ? info.next : 1e60;
}

/* The parameters have the value references from 1 on. */
static void *flocsim_open(const char *name, const char *folder, const char *identifier,
                          const char *guid, double start, const double *parameters, size_t count) {
    typedef void *Instantiate(const char *, int, const char *, const char *, void *, int, int);
    char path[4096];
    snprintf(path, sizeof path, FLOCSIM_BINARY, folder, identifier);
    void *library = flocsim_load(path);
    if (!library) {
        ModelicaFormatError("%s: cannot load %s. Build it for this system, with --platform.", name,
                            path);
    }
    FlocsimFmu *fmu = (FlocsimFmu *)calloc(1, sizeof *fmu);
    if (!fmu) ModelicaError("Out of memory.");
    fmu->library = library;
    fmu->callbacks.logger = flocsim_log;
    fmu->callbacks.allocate = calloc;
    fmu->callbacks.release = free;
    fmu->callbacks.environment = fmu;
    fmu->set_time = FLOCSIM_FUNCTION(fmu, SetTime, void *, double);
    fmu->set = (FlocsimValues *)flocsim_find(library, "fmi2SetReal");
    fmu->get = (FlocsimValues *)flocsim_find(library, "fmi2GetReal");
    Instantiate *instantiate = (Instantiate *)flocsim_find(library, "fmi2Instantiate");
    void *instance = fmu->instance = instantiate(name, 0, guid, "", &fmu->callbacks, 0, 0);
    flocsim_expect(fmu, !instance);

    for (int reference = 1; reference <= (int)count; reference++) {
        flocsim_expect(fmu, fmu->set(instance, &reference, 1, &parameters[reference - 1]));
    }
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, SetupExperiment, void *, int, double, double, int,
                                         double)(instance, 0, 0, start, 0, 0));
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, EnterInitializationMode, void *)(instance));
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, ExitInitializationMode, void *)(instance));
    flocsim_leave_event(fmu);
    return fmu;
}

static void flocsim_close(void *object) {
    FlocsimFmu *fmu = (FlocsimFmu *)object;
    ((void (*)(void *))flocsim_find(fmu->library, "fmi2FreeInstance"))(fmu->instance);
    free(fmu);
}

static FlocsimFmu *flocsim_set(void *object, double time, const int *references,
                               const double *knowns, size_t count) {
    FlocsimFmu *fmu = (FlocsimFmu *)object;
    flocsim_expect(fmu, fmu->set_time(fmu->instance, time));
    flocsim_expect(fmu, fmu->set(fmu->instance, references, count, knowns));
    return fmu;
}

static void flocsim_values(void *object, double time, const int *references, const double *knowns,
                           size_t count, const int *wanted, double *results, size_t wanted_count) {
    FlocsimFmu *fmu = flocsim_set(object, time, references, knowns, count);
    flocsim_expect(fmu, fmu->get(fmu->instance, wanted, wanted_count, results));
}

static double flocsim_event(void *object, double time, const int *references, const double *knowns,
                            size_t count) {
    FlocsimFmu *fmu = flocsim_set(object, time, references, knowns, count);
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, EnterEventMode, void *)(fmu->instance));
    return flocsim_leave_event(fmu);
}

static int flocsim_check(void *object, double time, const int *references, const double *knowns,
                         size_t count) {
    FlocsimFmu *fmu = flocsim_set(object, time, references, knowns, count);
    int has_event, must_stop;
    flocsim_expect(fmu, FLOCSIM_FUNCTION(fmu, CompletedIntegratorStep, void *, int, int *, int *)(
                            fmu->instance, 1, &has_event, &must_stop));
    return 1;
}

#endif
