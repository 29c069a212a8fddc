"""The data and scripts behind the forecast report's charts."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
import xarray as xr

from hdfts.arrays import Array
from hdfts.figures import palette
from hdfts.figures.selection import recent, suits_log_axis, usual_age
from hdfts.figures.wording import age_name, capital
from hdfts.panel.scales import convert
from hdfts.panel.time_axis import write_time
from hdfts.report.account import Account, Tier
from hdfts.report.packing import pack
from hdfts.report.page import asset
from hdfts.report.part_charts import Chart, part_charts, positions_of, residual_chart

# Past this many cells of data and forecast, the report keeps less, to stay near 20 MB at most.
LARGE_CELLS, MOST_CELLS = 3_000_000, 8_000_000
FINE_STEPS, COARSE_STEPS = 60_000, 4_000
AGE_STRIDES = (1, 2, 5, 10)
FAN_LEVELS = (50.0, 95.0)
SCRIPTS = ("axes.js", "charts.js", "records.js", "views.js", "explorer.js")


class Explorer:
    """Packs each population's curves, with as much detail as the size of the panel allows."""

    def __init__(self, account: Account) -> None:
        self._account, self._panel = account, account.panel
        horizon, n_ages = len(account.forecast.labels.time), account.panel.shape[2]
        self.times_shown = recent(account.panel, horizon).shape[0]
        cells = n_ages * sum(
            len(tier.forecast.labels.population)
            * (self.times_shown + horizon * (3 + len(tier.scenarios)))
            for tier in account.tiers
        )
        self.is_large = cells > LARGE_CELLS
        wanted = math.ceil(cells / MOST_CELLS)
        self.age_stride = next((step for step in AGE_STRIDES if step >= wanted), AGE_STRIDES[-1])
        # The second age stays, as the first is often unlike all the others.
        kept = {*range(0, n_ages, self.age_stride), min(1, n_ages - 1), n_ages - 1}
        self._ages = np.array(sorted(kept))
        self.own_charts: list[Chart] = []
        self.shared_charts: list[Chart] = []
        for name, part in account.parts.items():
            if "population" in part.dims:
                thinned = part.isel(age=self._ages, missing_dims="ignore")
                self.own_charts += part_charts(name, thinned, self._panel.names)
            elif part.ndim:
                self.shared_charts += part_charts(name, part, self._panel.names)
        self.residuals = residual_chart(account.fit)

    def scripts(self) -> str:
        """The data and the code, which go after all the places that they draw in."""
        shared = [*self.shared_charts, *filter(None, [self.residuals])]
        tiers = [self._arrays(tier) for tier in self._account.tiers]
        tiers[0] |= {f"part_{at}": chart.values for at, chart in enumerate(self.own_charts)}
        if self._account.shocks is not None:
            tiers[0]["shocks"] = self._account.shocks.T[:, None]
        common = {f"part_{at}": chart.values for at, chart in enumerate(shared)}
        steps = COARSE_STEPS if self.is_large else FINE_STEPS
        records = [record for arrays in tiers for record in pack(list(arrays.values()), steps)]
        records += pack(list(common.values()), FINE_STEPS) if common else []
        description = self._description() | {
            "tiers": [
                {"levels": self._levels(tier), "scenarios": list(tier.scenarios), "arrays": shapes}
                for tier, shapes in zip(self._account.tiers, map(_shapes, tiers), strict=True)
            ],
            "parts": [chart.look for chart in self.own_charts],
            "shared": {"parts": [chart.look for chart in shared], "arrays": _shapes(common)},
        }
        # With no "<" in it, no name can end the script element.
        safe_json = json.dumps(description, allow_nan=False).replace("<", "\\u003c")
        lines = "\n".join(records)
        return (
            f'<script type="application/json" id="description">{safe_json}</script>\n'
            f'<script type="text/plain" id="records">{lines}</script>\n'
            f"<script>{''.join(map(asset, SCRIPTS))}</script>"
        )

    def _description(self) -> dict[str, Any]:
        account, panel = self._account, self._panel
        labels, future, subject = panel.labels, account.forecast.labels.time, account.subject
        every = [tier.forecast.labels for tier in account.tiers]
        keys = [list(tier.keys.values()) for tier in account.tiers]
        return {
            "populations": [str(name) for own in every for name in own.population],
            "firstTotal": len(labels.population),
            "places": [place for own in keys for place in own[0]],
            "sexes": [sex for own in keys for sex in (own[1] if own[1:] else [""] * len(own[0]))],
            "words": {role: capital(word) for role, word in labels.names._asdict().items()}
            | {"place": next(iter(account.tiers[0].keys)), "lowerValue": labels.names.value},
            "dated": labels.is_dated,
            "times": positions_of(labels.time),
            "future": positions_of(future),
            "timeNames": [write_time(time) for time in (*labels.time, *future)],
            "timesShown": self.times_shown,
            "excluded": np.flatnonzero(account.excluded).tolist(),
            "ages": labels.age[self._ages].tolist(),
            "ageNames": [age_name(labels.age, at, panel.open_age) for at in self._ages],
            "usualAge": usual_age(labels.age[self._ages]),
            "logs": suits_log_axis(panel),
            "smoothed": bool(panel.smoothed),
            "level": account.forecast.level,
            "subject": subject and subject.title,
            "measures": [measure._asdict() for measure in subject.measures] if subject else [],
            "colours": palette.COLOURS,
            "rainbow": palette.RAINBOW_STOPS,
            "heat": palette.RESIDUAL_STOPS,
        }

    def _levels(self, tier: Tier) -> list[float]:
        """The bands of a fan, widest first. Each of a total's would need sample paths anew."""
        levels = list(tier.forecast.levels)
        if self.is_large:
            return levels[:1]
        if len(levels) == 1 and tier is self._account.tiers[0]:
            levels += FAN_LEVELS
        return sorted(set(levels), reverse=True)

    def _arrays(self, tier: Tier) -> dict[str, Array]:
        """Curves (population, time, age), and measures (population, measure, time)."""
        forecast, history = tier.forecast, tier.forecast.history
        curves: dict[str, Any] = {"data": history.data[-self.times_shown :], "mean": forecast.mean}
        if history.observed is not None and history.smoothed and not self.is_large:
            curves["observed"] = history.observed[-self.times_shown :]
        arrays = {name: self._drawn(values) for name, values in curves.items()}
        for order, level in enumerate(self._levels(tier)):
            banded: Any = forecast if level == forecast.level else forecast.at_level(level)
            arrays[f"lower_{order}"] = self._drawn(banded.lower)
            arrays[f"upper_{order}"] = self._drawn(banded.upper)
        for order, scenario in enumerate(tier.scenarios.values()):
            arrays[f"scenario_{order}"] = self._drawn(scenario.mean)
        if history.missing.any():
            arrays["missing"] = history.missing.T[:, None].astype(float)
        if (found := tier.outlook) is not None:
            series = {"past": found.past, "mean": found.mean}
            if forecast.level is not None:
                series["lower"], series["upper"] = found.bounds[forecast.level]
            series |= {f"scenario_{at}": one for at, one in enumerate(found.scenarios.values())}
            # Apart, as each array is rounded to steps of its own range.
            for name, values in series.items():
                for at in range(values.shape[2]):
                    arrays[f"measure_{at}_{name}"] = values[..., at].T[:, None]
        return arrays

    def _drawn(self, curves: xr.DataArray) -> Array:
        """Natural logs if the axis is logarithmic, or else plain values."""
        values, scale = curves.values[..., self._ages], self._panel.scale
        if scale != "identity":
            values = convert(values, scale, "log" if suits_log_axis(self._panel) else "rate")
        return values.transpose(1, 0, 2)


def _shapes(arrays: dict[str, Array]) -> list[list[Any]]:
    return [[name, *values.shape[1:]] for name, values in arrays.items()]
