/* Saved states. The loader keeps each as bytes: its own header, then what the block wrote. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "instance.h"

typedef struct {
    uint64_t size; /* of the whole */
    uint64_t mode;
    double time;
    fmi2Byte block[];
} Saved;

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *result) {
    Instance *self = c;
    size_t size;
    if (!self || !has(self, result, result) || !slave_save(self, result, sizeof(Saved), &size)) {
        return fmi2Error;
    }
    *(Saved *)*result = (Saved){size, self->mode, self->time};
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) {
    Instance *self = c;
    const Saved *saved = state;
    if (!self || !has(self, saved, saved)) return fmi2Error;
    if (!slave_restore(self, saved->block, saved->size - sizeof *saved)) return fmi2Error;
    self->mode = (int)saved->mode;
    self->time = saved->time;
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) {
    if (state) {
        free(*state);
        *state = NULL;
    }
    return status(c != NULL);
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    if (!c || !has(c, state, size)) return fmi2Error;
    *size = ((const Saved *)state)->size;
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t n) {
    const Saved *saved = state;
    if (!c || !has(c, saved, bytes)) return fmi2Error;
    if (n < saved->size) return status(refuse(c, "There is too little room for the state."));
    memcpy(bytes, saved, saved->size);
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t n,
                                   fmi2FMUstate *result) {
    if (!c || !has(c, bytes, result)) return fmi2Error;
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
