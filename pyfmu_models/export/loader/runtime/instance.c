/* Loading pythonfmu's binary, and telling the host what went wrong. */
#include "instance.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define INNER_LIBRARY "%s/win64/pythonfmu-export.dll"
#define INNER_URI "file:///%s"
#else
#define INNER_LIBRARY "%s/linux64/pythonfmu-export.so"
#define INNER_URI "file://%s"
#endif

bool refuse(Instance *self, const char *format, ...) {
    if (!self) return false;
    self->has_complained = true;
    char message[TEXT_SIZE], escaped[2 * TEXT_SIZE], *next = escaped;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (const char *letter = message; *letter; letter++) {
        if (*letter == '%' || *letter == '#') *next++ = *letter;
        *next++ = *letter;
    }
    *next = '\0';
    if (self->host.logger) {
        self->host.logger(self->host.componentEnvironment, self->name, fmi2Error, "logStatusError",
                          escaped);
    }
    return false;
}

/* The block's messages come escaped, and the binary's own do not: none is used as a format. */
static void relay(void *self, fmi2String name, fmi2Status s, fmi2String kind, fmi2String text, ...) {
    char plain[TEXT_SIZE], *next = plain;
    for (; *text && next < plain + sizeof plain - 1; text++) {
        text += (*text == '%' || *text == '#') && text[1] == *text;
        *next++ = *text;
    }
    *next = '\0';
    refuse(self, "%s", plain);
}

bool outcome(Instance *self, fmi2Status inner) {
    return !self->has_complained && (inner == fmi2OK || refuse(self, "pythonfmu failed."));
}

bool allows(Instance *self, int modes, const char *call) {
    if (!self) return false;
    self->has_complained = false;
    const char *when = self->mode == INSTANTIATED   ? "before initialization"
                       : self->mode == INITIALIZING ? "during initialization"
                       : self->mode == STEPPING     ? "in a running co-simulation"
                                                    : "after termination";
    return (self->mode & modes) || refuse(self, "%s is not allowed %s.", call, when);
}

bool has(Instance *self, const void *first, const void *second) {
    return (first && second) || refuse(self, "An argument is a null pointer.");
}

/* Hosts write file:///a, file://localhost/a, file:/a, file://C:/a or a plain path. */
static void decode_uri(const char *uri, char path[TEXT_SIZE]) {
    bool is_uri = !strncmp(uri, "file:", 5);
    if (is_uri) uri += 5;
    if (!strncmp(uri, "//localhost/", 12)) uri += 11;
    while (uri[0] == '/' && uri[1] && (uri[1] == '/' || uri[2] == ':')) uri++;
    char *next = path;
    for (; *uri && next < path + TEXT_SIZE - 1; uri++) {
        *next++ = *uri;
        if (is_uri && *uri == '%' && strspn(uri + 1, "0123456789abcdefABCDEF") >= 2) {
            next[-1] = (char)strtol((char[]){uri[1], uri[2], '\0'}, NULL, 16);
            uri += 2;
        }
    }
    *next = '\0';
}

bool load(Instance *self, const char *uri) {
    char resources[TEXT_SIZE], text[TEXT_SIZE];
    decode_uri(uri, resources);
    snprintf(text, sizeof text, "%s/probe.py", resources);
    FILE *probe = system_open_file(text);
    if (!probe) return refuse(self, "The FMU's resources are not at %s.", uri);
    fclose(probe);
    if (!python_start(resources, text)) return refuse(self, "%s", text);
    snprintf(text, sizeof text, INNER_LIBRARY, resources);
    self->library = system_open_library(text);
    if (!self->library) return refuse(self, "Cannot load %s: %s.", text, system_library_error());

    fmi2CallbackFunctions callbacks = {relay, calloc, free, NULL, self};
    memcpy(&self->relay, &callbacks, sizeof callbacks); /* its members are const */
    snprintf(text, sizeof text, INNER_URI, resources);
    self->inner = INNER(self, fmi2Instantiate)(self->name, fmi2CoSimulation, BLOCK_TOKEN, text,
                                               &self->relay, fmi2False, fmi2True);
    /* This only ends a thread of the binary's, which would abort the host at its exit. */
    ((void (*)(void))system_find(self->library, "finalizePythonInterpreter"))();
    return self->inner;
}
