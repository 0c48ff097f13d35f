model OxygenControl "BSM1 in dry weather, with a Modelica PI on the oxygen in its last tank"
  .$dry influent annotation(Placement(transformation(extent = {{-90, 37}, {-70, 57}})));
  .$plant plant annotation(Placement(transformation(extent = {{-40, -50}, {40, 30}})));
  .$package.Streams.ASM1Probe tank5
    annotation(Placement(transformation(extent = {{55, -10}, {95, 30}})));
  Modelica.Blocks.Sources.Constant setpoint(k = 2)
    annotation(Placement(transformation(extent = {{-120, -30}, {-100, -10}})));
  Modelica.Blocks.Continuous.LimPID controller(
    controllerType = Modelica.Blocks.Types.SimpleController.PI, k = 25, Ti = 0.048 * $hour,
    yMin = 0, yMax = 360, initType = Modelica.Blocks.Types.Init.InitialState, xi_start = 84 / 25)
    annotation(Placement(transformation(extent = {{-85, -30}, {-65, -10}})));
equation
  connect(influent.outlet, plant.inlet)
    annotation(Line(points = {{-70, 52}, {-55, 52}, {-55, 27}, {-40, 27}}, color = {0, 110, 180}));
  connect(plant.reactor5_outlet, tank5.inlet)
    annotation(Line(points = {{40, -10}, {48, -10}, {48, 10}, {55, 10}}, color = {0, 110, 180}));
  connect(setpoint.y, controller.u_s)
    annotation(Line(points = {{-99, -20}, {-87, -20}}, color = {0, 0, 127}));
  connect(tank5.S_O, controller.u_m) annotation(Line(
    points = {{95, 9}, {105, 9}, {105, -65}, {-75, -65}, {-75, -32}}, color = {0, 0, 127}));
  connect(controller.y, plant.reactor5_KLa)
    annotation(Line(points = {{-64, -20}, {-52, -20}, {-52, -30}, {-40, -30}}, color = {0, 0, 127}));
  annotation(Diagram(coordinateSystem(extent = {{-130, -80}, {120, 80}})),
    $two_weeks);
end OxygenControl;
model BioreactorControl "The reduced bioreactor, with a Modelica PI on its recycle sludge"
  .$bioreactor plant annotation(Placement(transformation(extent = {{10, -30}, {70, 30}})));
  Modelica.Blocks.Continuous.LimPID controller(
    controllerType = Modelica.Blocks.Types.SimpleController.PI, k = 3000, Ti = 0.25 * $hour,
    yMin = 0, yMax = 6e6, initType = Modelica.Blocks.Types.Init.InitialState)
    annotation(Placement(transformation(extent = {{-50, 10}, {-30, 30}})));
equation
  connect(plant.X_ref, controller.u_s) annotation(Line(
    points = {{70, -25}, {80, -25}, {80, -50}, {-65, -50}, {-65, 20}, {-52, 20}},
    color = {0, 0, 127}));
  connect(plant.X_m, controller.u_m) annotation(Line(
    points = {{70, 25}, {88, 25}, {88, -42}, {-40, -42}, {-40, 8}}, color = {0, 0, 127}));
  connect(controller.y, plant.F_R)
    annotation(Line(points = {{-29, 20}, {10, 20}}, color = {0, 0, 127}));
  annotation($two_days);
end BioreactorControl;
