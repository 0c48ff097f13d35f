"""Design an oxygen controller on BSM1's linear model, and run it in the plant.

Needs python-control: pip install '.[control]'
"""

import control
import numpy as np

import flocsim

CROSSOVER = 300  # rad/d, a time constant of five minutes

# Naming the controller's output opens its loop, so the model has the aerator and the sensor in it.
linear = flocsim.linearize("bsm1-closed-loop", ["oxygen_control.y"], ["oxygen_sensor.y"])
plant = linear.to_control()

Ti = 1 / CROSSOVER
shape = control.tf([Ti, 1], [Ti, 0])
K = 1 / abs(shape(1j * CROSSOVER) * plant(1j * CROSSOVER))
loop = control.frd(K * control.ss(shape) * plant, np.geomspace(1, 1e4, 200))
gain_margin, phase_margin, *_ = control.stability_margins(loop)
print(f"K = {K:.3g}, Ti = {Ti:.3g} d; margins {gain_margin:.2g} and {phase_margin:.0f} degrees")

tuning = {"oxygen_control.K": K, "oxygen_control.Ti": Ti, "oxygen_control.Tt": Ti / 2}
for name, values in {"The benchmark's PI": {}, "This PI": tuning}.items():
    series = flocsim.run(
        "bsm1-closed-loop", warmup=[], set={"duration": "3 d", **values}
    ).timeseries
    error = np.sqrt(np.mean((series["reactor5.S_O"] - 2) ** 2))
    print(f"{name}: oxygen is off by {error:.3f} g/m3, root mean square")
