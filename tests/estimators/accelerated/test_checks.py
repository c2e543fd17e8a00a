import pytest

from estimators import Study, StudyChecks, Unavailable
from tests.studies import ARRHENIUS, PUBLIC, oven_lives, ovens_at, public


def checks_of(name, cells=slice(None)):
    found, expected = public(name)
    return StudyChecks(Study(found[cells], expected["relations"], expected["family"])), expected


@pytest.mark.parametrize("name", PUBLIC)
def test_the_statistics_are_those_from_survreg(name):
    checks, expected = checks_of(name)
    relation = expected["lack_of_fit"] or expected["curvature"]
    for check, known in [
        (checks.relation, relation),
        (checks.common_sigma, expected["common_sigma"]),
    ]:
        if known and known["df"]:
            found = {field: getattr(check(), field) for field in ("statistic", "df", "p_value")}
            assert found == pytest.approx({field: known[field] for field in found}, abs=1e-6)
        else:
            with pytest.raises(Unavailable, match=r"cannot be tested|takes two cells"):
                check()


def test_mylars_hottest_cell_is_noticed_and_nothing_is_without_it():
    checks, _ = checks_of("mylar")
    found = checks.overstress()
    assert (found.contradicted, found.cells, found.is_located) == (True, [4], True)
    assert checks.relation().contradicted
    checks, _ = checks_of("mylar", slice(4))
    assert max(checks.relation().margin, checks.overstress().margin) < 0.1


def test_the_superalloys_curve_is_noticed():
    assert checks_of("superalloy")[0].relation().contradicted


def test_only_a_shorter_life_is_overstress_and_a_wider_cell_breaks_the_common_sigma():
    def with_hottest(change):
        lives = oven_lives(ovens=(85, 100, 115, 130))
        lives[130] = change(lives[130])
        return StudyChecks(Study(ovens_at(6000, lives), ARRHENIUS, "weibull"))

    short, long = with_hottest(lambda t: t / 4), with_hottest(lambda t: t * 4)
    assert short.overstress().contradicted
    assert short.overstress().life_ratio == pytest.approx(1 / 4, rel=0.4)
    assert (long.overstress().contradicted, long.relation().contradicted) == (False, True)
    assert not short.common_sigma().contradicted
    assert with_hottest(lambda t: t**3 / 800**2).common_sigma().contradicted
