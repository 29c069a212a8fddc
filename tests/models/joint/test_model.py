import numpy as np
import pytest

import hdfts


@pytest.fixture(scope="module")
def panel():
    return hdfts.datasets.simulate(6, 20).panel.isel(age=slice(None, None, 5))


def test_it_keeps_the_contract():
    hdfts.check_model("fdfm-joint")


def test_the_parts_are_the_stages_and_multiply_to_the_fit(panel):
    fit, stage = hdfts.model("fdfm-joint").fit(panel), panel.joint_loadings()
    assert fit.ranks == stage.ranks == {"front": 2, "back": 2}
    for name in ("mean_curves", "front_loadings", "factors", "back_loadings"):
        assert fit.components[name].equals(getattr(stage, name))
    rebuilt = fit.mean_curves + fit.common_series.dot(fit.back_loadings, "component")
    np.testing.assert_allclose(rebuilt.transpose(*fit.fitted.dims), fit.fitted, atol=1e-12)


def test_a_saved_fit_still_says_that_it_is_not_identified(panel, tmp_path):
    with pytest.warns(hdfts.HdftsWarning, match="not identified"):
        fit = hdfts.model("fdfm-joint", front_rank=3, back_rank=2, penalty=(1e-6, 0)).fit(panel)
    hdfts.save(fit, tmp_path / "fit.nc")
    assert "not identified" in hdfts.load(tmp_path / "fit.nc").summary()
