from estimators import LifeModel


def test_a_family_has_its_shape_in_any_spelling():
    assert [LifeModel(name, 0, 0.5).shape for name in ("Weibull", "lognormal")] == [2, None]
