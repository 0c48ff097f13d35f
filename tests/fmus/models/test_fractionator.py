import pytest

from fmus.catalog import make_model
from fmus.modelling.model import values_of
from fmus.models.asm1 import ASM1


def outputs(**given):
    model = make_model("Fractionator")
    arguments = (values_of(group, given) for group in (model.parameters, model.inputs))
    values = model.equations(0, *arguments, [], [])[1].elements()
    return {output.name: value for output, value in zip(model.outputs, values, strict=True)}


def test_the_benchmarks_figures_give_its_constant_influent():
    c = outputs(COD=381.19, ammonia=31.56, solids=211.2675)
    assert [c[part.name] for part in ASM1.components] == pytest.approx(
        [part.influent for part in ASM1.components]
    )


@pytest.mark.parametrize(("solids", "kept"), [(123, 123), (0, 0), (900, 0.75 * 0.9 * 292)])
def test_components_add_up_to_the_figures(solids, kept):
    c = outputs(COD=292, ammonia=45, solids=solids, f_XI=0.3)
    assert ASM1.measured(c)["COD"] == pytest.approx(292)
    assert (c["S_NH"], c["TSS"]) == pytest.approx((45, kept))
    assert min(c.values()) >= 0
