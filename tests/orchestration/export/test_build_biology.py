import fmpy
import pytest

import flocsim


def test_an_fmu_of_another_biology_is_not_built_beside_the_one_asked_for(tmp_path):
    with pytest.raises(flocsim.InputError, match="InhibitedReactor has one kind of stream only"):
        flocsim.build(["Mixer", "InhibitedReactor"], out=tmp_path, options={"biology": "ASM3"})
    with pytest.raises(flocsim.InputError, match="Did you mean 'ASM2d'"):
        flocsim.build(out=tmp_path, options={"biology": "ASM2"})


@pytest.mark.slow
def test_the_units_of_asm2d_build_and_run_in_another_host(tmp_path):
    files = {file.stem: file for file in flocsim.build(out=tmp_path, options={"biology": "ASM2d"})}
    assert {"Reactor", "Settler", "Mixer", "Splitter", "Effluent"} <= files.keys()
    for file in files.values():
        names = {v.name for v in fmpy.read_model_description(file).modelVariables}
        assert "S_PO4" in names
    dosed, plain = (
        fmpy.simulate_fmu(str(files["Reactor"]), stop_time=3600, start_values={"Q_metal": Q})
        for Q in (5, 0)
    )
    assert dosed["S_PO4"][-1] < plain["S_PO4"][-1] - 1
