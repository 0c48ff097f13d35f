"""One instance of an FMU through fmpy's thin wrappers, with variables by name."""

from contextlib import contextmanager
from ctypes import byref

import fmpy
from fmpy import fmi2, fmi3
from fmpy.simulation import instantiate_fmu


class Instance:
    """`fmu` is fmpy's object, and `log` holds what the FMU has said."""

    def __init__(self, folder, kind="CoSimulation"):
        self.description = fmpy.read_model_description(folder, validate=False)
        self.is_fmi2 = self.description.fmiVersion == "2.0"
        self.references = {v.name: v.valueReference for v in self.description.modelVariables}
        self.log = []
        self.time = 0.0
        self.fmu = instantiate_fmu(
            str(folder), self.description, kind, logger=lambda *a: self.log.append(a[-1].decode())
        )

    def start(self, time=0.0, tolerance=1e-10, **values):
        self.time = time
        self.set(**values)
        if self.is_fmi2:
            self.fmu.setupExperiment(tolerance, time)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(tolerance, time)
        self.fmu.exitInitializationMode()
        return self

    def write(self, references, values):
        (self.fmu.setReal if self.is_fmi2 else self.fmu.setFloat64)(references, values)

    def read(self, references):
        return (self.fmu.getReal if self.is_fmi2 else self.fmu.getFloat64)(references)

    def set(self, **values):
        self.write([self.references[name] for name in values], list(values.values()))

    def __getitem__(self, name):
        return self.read([self.references[name]])[0]

    def step(self, length):
        self.fmu.doStep(self.time, length)
        self.time += length

    def save(self):
        return self.fmu.getFMUstate() if self.is_fmi2 else self.fmu.getFMUState()

    def restore(self, state, time):
        (self.fmu.setFMUstate if self.is_fmi2 else self.fmu.setFMUState)(state)
        self.time = time

    def serialize(self, state):
        return (self.fmu.serializeFMUstate if self.is_fmi2 else self.fmu.serializeFMUState)(state)

    def deserialize(self, data):
        if self.is_fmi2:
            state = fmi2.fmi2FMUstate()
            self.fmu.fmi2DeSerializeFMUstate(self.fmu.component, data, len(data), byref(state))
            return state
        state = fmi3.fmi3FMUState()
        array = (fmi3.fmi3Byte * len(data)).from_buffer_copy(data)
        self.fmu.fmi3DeserializeFMUState(self.fmu.component, array, len(data), byref(state))
        return state


@contextmanager
def instance_of(folder, kind="CoSimulation"):
    instance = Instance(folder, kind)
    try:
        yield instance
    finally:
        instance.fmu.freeInstance()
