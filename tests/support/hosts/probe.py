"""A model with one of everything that the runtime handles, simple enough to solve by hand."""

from functools import cache

import casadi as ca

from fmus.modelling.builder import ModelBuilder


@cache
def probe():
    m = ModelBuilder("Probe", "A lag, an integrator and a sampler", time_unit="h")
    rate = m.parameter("rate", 2, "1/h", "Speed of the lag", minimum=0, maximum=1e9)
    gain = m.parameter("gain", 3, "1", "Gain of the direct path")
    u = m.input("u", 1, "g/m3", "What the lag follows")
    flow = m.input("flow", 0.5, "m3/h", "What fills the vessel")
    lag = m.state("lag", 0, "g/m3", "Follows u")
    volume = m.state("volume", 1, "m3", "Integral of the flow", nominal=10)
    sample = m.held("sample", 0, "m3", "The volume, every half hour", period=0.5)
    m.derivative(lag, rate * (u - lag))
    m.derivative(volume, flow)
    m.sample(sample, volume)
    m.output("direct", gain * u * ca.exp(-lag), "g/m3", "Follows u at once")
    m.output("clock", m.time, "h", "The time")
    m.require(volume, "the vessel is 100% empty (#1).")
    return m.build()
