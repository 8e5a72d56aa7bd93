"""The lines and the table that the browser is sent."""

import numpy as np

from experiments import FleetView, run
from experiments.app.charts import charts
from experiments.app.whatif import WhatIf
from tests.builders import GROUPER, fleet
from tests.manual import example


def test_each_chart_has_its_own_series_for_the_run_and_then_its_twin():
    example("adaptive_closure")
    manager = {"kind": "adaptive-closure", "zone": {"cells": [[0, 1]]}, "close_below": 1, "every_days": 5}
    whatif = WhatIf(
        fleet(species__snapper=GROUPER | {"capacity": 900}, ports__harbour__entry_days=3, rules__manager=manager)
    )
    whatif.advance(10)
    whatif.add_port(3, 4)
    whatif.advance(50)
    headings, packed = charts([whatif.run, whatif.twin], 60, slice(1, 2))
    assert [each["name"] for each in headings] == ["stock", "catch", "boats", "profit", "manager.is_closed"]
    runs = [run(each).data for each in (whatif.scenario, whatif.baseline)]
    assert runs[0]["port_boats"][-1].sum() != runs[1]["port_boats"][-1].sum()
    numbers = np.frombuffer(packed, np.float32)
    for heading, name in zip(headings, ("stock", "catch", "port_boats", "port_profit", "decision"), strict=True):
        drawn, numbers = np.split(numbers, [3 * heading["points"]])
        lines = [
            np.arange(61),
            *(data[name][:, 1] if "species" in data[name].dims else data[name].values.sum(axis=1) for data in runs),
        ]
        first = 1 if name in ("catch", "port_profit") else 0
        np.testing.assert_allclose(drawn.reshape(3, -1), np.array(lines)[:, first:], rtol=1e-6)
    assert not len(numbers)


def test_the_table_leads_with_a_users_indicator_for_both_runs(monkeypatch):
    assert not FleetView(fleet()).indicators
    example("footprint")
    view, sent = FleetView(fleet()), []
    monkeypatch.setattr(view, "send", lambda content, buffers=None: sent.append(content))
    view.advance(10)
    view.whatif.paint([(0, 0), (1, 0), (0, 1)])
    view.whatif.add_port(3, 4)
    view.advance(20)
    (label, _, *values), *_ = sent[-1]["indicators"][0]
    shares = [run(each, days=30).summary["indicators"]["footprint"] for each in (view.scenario, fleet())]
    assert shares[0] != shares[1]
    assert (label, values) == ("Footprint", [f"{share:.1%}" for share in shares])


def test_the_map_shows_what_a_manager_has_closed(monkeypatch):
    example("adaptive_closure")
    manager = {"kind": "adaptive-closure", "zone": {"cells": [[0, 1]]}, "close_below": 1, "every_days": 5}
    view, sent, shown = FleetView(fleet(rules__manager=manager)), {}, []
    monkeypatch.setattr(view, "send", lambda content, buffers=None: sent.update({content["type"]: buffers}))
    for _ in range(60):
        view.advance(1)
        shown.append(sent["rules"][0][1])
    assert set(shown) == {0, 1}
    assert shown == run(view.scenario).data["closed"][1:, 1].values.tolist()
