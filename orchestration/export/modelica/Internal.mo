package Internal "Calls of the FMUs, through FMI 2.0 for Model Exchange"
  extends Modelica.Icons.InternalPackage;

  class Fmu "One instance of an FMU"
    extends ExternalObject;

    function constructor
      input String name;
      input String folder "That holds the FMU's binaries";
      input String identifier;
      input String guid;
      input Real startTime;
      input Real parameters[:];
      output Fmu fmu;
      external "C" fmu = flocsim_open(name, folder, identifier, guid, startTime, parameters,
        size(parameters, 1)) annotation(Include = "#include \"flocsim_fmu.c\"");
    end constructor;

    function destructor
      input Fmu fmu;
      external "C" flocsim_close(fmu) annotation(Include = "#include \"flocsim_fmu.c\"");
    end destructor;
  end Fmu;

  partial function call "Sets the time and some variables first"
    input Fmu fmu;
    input Real t;
    input Integer references[:];
    input Real knowns[:];
  end call;

  function values
    extends call;
    input Integer wanted[:];
    input Real nextEvent "Makes the call wait for an event";
    output Real results[size(wanted, 1)];
    external "C" flocsim_values(fmu, t, references, knowns, size(knowns, 1), wanted, results,
      size(wanted, 1)) annotation(Include = "#include \"flocsim_fmu.c\"");
  end values;

  impure function event
    extends call;
    output Real nextEvent;
    external "C" nextEvent = flocsim_event(fmu, t, references, knowns, size(knowns, 1))
      annotation(Include = "#include \"flocsim_fmu.c\"");
  end event;

  function isInRange "If it is not, this stops the run with the FMU's own message"
    extends call;
    output Boolean result;
    external "C" result = flocsim_check(fmu, t, references, knowns, size(knowns, 1))
      annotation(Include = "#include \"flocsim_fmu.c\"");
  end isInRange;
end Internal
