/* Saved states. The loader keeps each as bytes: its own header, then what the block wrote. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

typedef struct {
    uint64_t size; /* of the whole */
    uint64_t mode;
    fmi2Byte block[];
} Saved;

static bool keep(Instance *self, void *inner, fmi2FMUstate *result) {
    size_t size;
    if (!FORWARD(self, fmi2SerializedFMUstateSize, self->inner, inner, &size)) return false;
    Saved *saved = realloc(*result, sizeof *saved + size);
    if (!saved) return refuse(self, "Out of memory.");
    *saved = (Saved){sizeof *saved + size, self->mode};
    *result = saved;
    return FORWARD(self, fmi2SerializeFMUstate, self->inner, inner, saved->block, size);
}

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *result) {
    Instance *self = c;
    if (!allows(self, ANY_MODE, "") || !has(self, result, result)) return fmi2Error;
    void *inner = NULL;
    bool is_kept = FORWARD(self, fmi2GetFMUstate, self->inner, &inner) && keep(self, inner, result);
    INNER(self, fmi2FreeFMUstate)(self->inner, &inner);
    return status(is_kept);
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    Instance *self = c;
    const Saved *saved = state;
    if (!allows(self, ANY_MODE, "") || !has(self, saved, saved)) return fmi2Error;
    void *inner = NULL;
    size_t size = saved->size - sizeof *saved;
    bool is_set = FORWARD(self, fmi2DeSerializeFMUstate, self->inner, saved->block, size, &inner) &&
                  FORWARD(self, fmi2SetFMUstate, self->inner, inner);
    INNER(self, fmi2FreeFMUstate)(self->inner, &inner);
    if (is_set) self->mode = (int)saved->mode;
    return status(is_set);
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (state) {
        free(*state);
        *state = NULL;
    }
    return status(c != NULL);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    if (!allows(c, ANY_MODE, "") || !has(c, state, size)) return fmi2Error;
    *size = ((const Saved *)state)->size;
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t n) {
    const Saved *saved = state;
    if (!allows(c, ANY_MODE, "") || !has(c, saved, bytes)) return fmi2Error;
    if (n < saved->size) return status(refuse(c, "There is too little room for the state."));
    memcpy(bytes, saved, saved->size);
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t n,
                                   fmi2FMUstate *result) {
    if (!allows(c, ANY_MODE, "") || !has(c, bytes, result)) return fmi2Error;
    Saved header = {0};
    if (n >= sizeof header) memcpy(&header, bytes, sizeof header);
    bool is_a_mode = header.mode & ANY_MODE && !(header.mode & (header.mode - 1));
    if (header.size < sizeof header || header.size > n || !is_a_mode) {
        return status(refuse(c, "The serialized state is damaged or cut short."));
    }
    if (!(*result = malloc(header.size))) return status(refuse(c, "Out of memory."));
    memcpy(*result, bytes, header.size);
    return fmi2OK;
}
