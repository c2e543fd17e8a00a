import numpy as np
import pytest
from scipy import stats

from tests.harness import failures, started, typical_lives


def plots(service, failed, **plan):
    service.send(started(**plan), *failures(typical_lives(20)[:failed]))
    return service.http.get("/ui/lot", params={"lot": "A"}).json()["plots"]


def trace(plot, name):
    (found,) = [one for one in plot["traces"] if one["name"] == name]
    return np.array(found["x"]), np.array(found["y"])


def test_a_weibull_lots_plots_are_those_of_its_shape_and_scale(service):
    drawn, fit = plots(service, 8), service.lot()["fit"]
    life = stats.weibull_min(fit["shape"], scale=fit["scale"])
    ages, surviving = trace(drawn["reliability"], "Fit")
    assert surviving == pytest.approx(life.sf(ages))
    ages, rates = trace(drawn["hazard"], "Fit")
    assert rates == pytest.approx(life.pdf(ages) / life.sf(ages), rel=1e-3)
    lower, upper = np.split(trace(drawn["hazard"], "90% bounds")[1], 2)
    assert ((lower < rates) & (rates < upper[::-1])).all()
    assert drawn["probability"]["label"].startswith(f"Weibull β {fit['shape']:.2f}, η ")
    assert trace(drawn["sigma"], "Estimate")[1][-1] == pytest.approx(fit["shape"])
    assert trace(drawn["mu"], "Estimate")[1][-1] == pytest.approx(fit["scale"])
    assert "life" not in drawn


def test_a_lone_failure_is_plotted_before_there_is_a_line(service):
    assert [one["name"] for one in plots(service, 1)["probability"]["traces"]] == ["Failures"]
