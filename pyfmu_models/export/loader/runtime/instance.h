/* One instance of a Python FMU. The loader starts Python, checks each call, and hands it on to
 * pythonfmu's binary, which trusts its caller and would crash on a mistake.
 *
 * A function that returns bool has logged the reason when it returns false. */
#ifndef FLOCSIM_INSTANCE_H
#define FLOCSIM_INSTANCE_H

#include "block.h"
#include "fmi2Functions.h"
#include "system.h"

enum { INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, TERMINATED = 8, ANY_MODE = 15 };

typedef struct {
    fmi2CallbackFunctions host, relay;
    void *library, *inner;
    int mode;
    bool has_complained; /* in this call: the binary logs most failures, but returns fmi2OK */
    char name[];
} Instance;

#define INNER(self, function) ((function##TYPE *)system_find((self)->library, #function))
#define FORWARD(self, function, ...) \
    outcome(self, ((function##TYPE *)system_find((self)->library, #function))(__VA_ARGS__))

static inline fmi2Status status(bool is_done) { return is_done ? fmi2OK : fmi2Error; }

bool load(Instance *, const char *resources_uri);
bool refuse(Instance *, const char *format, ...);
bool allows(Instance *, int modes, const char *call); /* every call begins with this */
bool has(Instance *, const void *first, const void *second);
bool outcome(Instance *, fmi2Status inner);

#endif
