"""Users' registered parts, on the command line and in work that is resumed."""

import importlib
import json
import sys

import pandas as pd
import pytest

from experiments import InputError, load_result, load_sweep, optimise, rank_policies, run, sweep
from experiments.own_code.packing import part_fingerprints
from fishery_abm.core.registry import load_installed_plugins
from tests.plugins import BOUNTY, DOUBLED, FORGETFUL, OTHER_PARTS, RISING, bay, forget, rule

PAID = "rules.aid.paid_per_kg"
HERE = {"workers": 1, "report": False}


@pytest.fixture
def project(plugin, tmp_path):
    """mine.py, and bay.toml which names its rule. Neither has been read."""
    plugin(BOUNTY)
    (tmp_path / "bay.toml").write_text(bay(aid=rule()).to_toml())
    forget()
    return tmp_path


def install(plugin, folder, text):
    (folder / "site-packages" / "aid-1.0.dist-info").mkdir(parents=True, exist_ok=True)
    plugin("Name: aid\nVersion: 1.0\n", "site-packages/aid-1.0.dist-info/METADATA", runs=False)
    plugin("[fishery_abm.plugins]\naid = aid_rules\n", "site-packages/aid-1.0.dist-info/entry_points.txt", runs=False)
    plugin(text, "site-packages/aid_rules.py", runs=False)
    sys.path.append(str(folder / "site-packages"))
    sys.modules.pop("aid_rules", None)
    importlib.invalidate_caches()
    load_installed_plugins.cache_clear()


def test_a_scenario_runs_with_its_plugin_and_its_result_opens_without(project, fishery):
    code, said = fishery("run", "bay.toml")
    assert code == 2
    assert 'rules.aid.kind: there is no rule "bounty"' in said and "--plugin FILE.py" in said
    assert fishery("run", "bay.toml", "--plugin", "mine.py", "--out", "out", "--no-report")[0] == 0
    forget()
    result = load_result("out")
    assert result.summary["total_profit"] > run(bay()).summary["total_profit"]
    assert (result.save("again") / "report.html").exists()


def test_a_sweep_and_a_ranking_take_a_plugin_and_the_sweep_opens_without(project, fishery):
    flags = ["--plugin", "mine.py", "--workers", 1, "--no-report", "--replicates", 2]
    assert fishery("sweep", "bay.toml", "--vary", f"{PAID}=0,2", "--out", "swept", *flags)[0] == 0
    forget()
    swept = load_sweep("swept")
    profit = swept.runs.groupby(PAID)["total_profit"].mean()
    assert profit[2] > profit[0]
    assert "paid_per_kg" in swept.report().to_html()
    (project / "none.toml").write_text(f'[stop]\n"{PAID}" = 0\n')
    assert fishery("rank", "bay.toml", "none.toml", "--out", "ranked", *flags)[0] == 0
    assert list(pd.read_csv("ranked/ranking.csv")["total_profit"].sort_values()) == pytest.approx(list(profit))


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} bay.toml" for name in ("check", "run", "app", "compare", "sweep", "optimise")),
        *("list", "rank bay.toml none.toml", "fit bay.toml --data x.csv", "assess x.csv", "export out x.gpkg"),
    ],
)
def test_a_plugin_runs_before_all_else_and_its_failure_gives_the_line(plugin, fishery, command):
    plugin("\n\n1 / 0\n", runs=False)
    code, said = fishery(*command.split(), "--plugin", "mine.py")
    assert (code, said) == (2, "error: mine.py: Line 3 of mine.py: ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (BOUNTY.replace("def apply", "def aply"), "Line 5 of mine.py: InputError: the rule Bounty has no apply"),
        (BOUNTY.replace("weight_kg", "weight"), "Line 10 of mine.py: AttributeError"),
        (BOUNTY.replace("where):", "where)"), "(mine.py, line 9)"),
        (BOUNTY.replace('"bounty"', '"quota"'), '"quota" is a built-in rule'),
    ],
)
def test_a_bad_part_is_refused_with_its_place(plugin, fishery, text, expected):
    plugin(text, runs=False)
    code, said = fishery("list", "--plugin", "mine.py")
    assert code == 2 and expected in said


def test_the_commands_say_what_plugins_gave_and_what_is_used(project, plugin, fishery):
    plugin("print('ran')\n" + BOUNTY + RISING, "more.py", runs=False)
    plugin("def steer(boat): pass\n", "empty.py", runs=False)
    assert "absent.py does not exist. Give --plugin" in fishery("list", "--plugin", "absent.py")[1]
    assert "Your parts" not in fishery("list")[1]
    said = fishery("list", "--plugin", "mine.py", "--plugin", "empty.py", "--plugin", "more.py")[1]
    assert "empty.py registers no part" in said and said.count("registers no part") == 1
    assert "mine.py and more.py both define rule bounty" in said
    assert said.endswith("Your parts: bounty (rule) rising-bounty (rule)")
    forget()
    said = fishery("check", "bay.toml", "--plugin", "more.py", "--behaviours", "./more.py")[1]
    assert said.split().count("ran") == 1
    assert 'It uses your rule "bounty". It does not name your rule "rising-bounty".' in said


def test_an_installed_package_gives_its_parts_and_an_upgrade_is_noticed(project, plugin, fishery):
    arguments = ["sweep", "bay.toml", "--vary", f"{PAID}=1,2", "--out", "out", "--workers", 1, "--no-report"]
    install(plugin, project, BOUNTY)
    assert fishery(*arguments)[0] == 0
    install(plugin, project, DOUBLED + "\n")
    assert 'a different rule "bounty"' in fishery(*arguments)[1]
    install(plugin, project, "\nimport absent_library\n")
    code, said = fishery("check", "bay.toml")
    assert code == 2 and 'the plugin "aid"' in said and "Line 2 of" in said
    assert fishery("check", "reef", "--set", "rules={}")[0] == 2
    install(plugin, project, "")


def test_only_the_code_and_data_that_a_part_uses_count(plugin, tmp_path):
    def digest(text, helper="def scale(): return 1\n", name="mine.py"):
        (folder := tmp_path / str(len(sys.path))).mkdir()
        (folder / "aid_helper.py").write_text(helper)
        sys.path.insert(0, str(folder))
        sys.modules.pop("aid_helper", None)
        plugin("import aid_helper\n" + text.replace("* SCALE", "* SCALE * aid_helper.scale()"), name)
        return part_fingerprints(bay(aid=rule()))

    first = digest(BOUNTY)
    assert digest("# Moved.\n\n" + BOUNTY + RISING, name="other.py") == first
    assert digest(BOUNTY, "# A comment.\nUNUSED = 3\ndef scale(): return 1\n") == first
    changed = [
        digest(DOUBLED),
        digest(BOUNTY.replace("-=", "+=")),
        digest(BOUNTY.replace(": NonNegative", ": NonNegative = 1")),
        digest(BOUNTY, "def scale(): return 2\n"),
    ]
    assert len({each['rule "bounty"'] for each in [first, *changed]}) == 5


WORK = {
    "sweep": lambda out: sweep(bay(), {"rules.aid": [rule()]}, out=out, **HERE),
    "ranking": lambda out: rank_policies(bay(), {"aid": {"rules.aid": rule()}}, replicates=2, out=out, **HERE),
    "search": lambda out: optimise(
        bay(), {"rules.aid": [rule(paid=1.0), rule()]}, evaluations=2, points=1, replicates=2, out=out, **HERE
    ),
    "run": lambda out: run(bay(aid=rule()), checkpoint=out),
}


@pytest.mark.parametrize("work", WORK.values(), ids=WORK)
def test_work_resumes_unless_a_part_that_it_uses_has_changed(plugin, tmp_path, work):
    plugin(BOUNTY + RISING)
    work(tmp_path / "out")
    plugin("# Moved, and with another rule.\n" + BOUNTY + FORGETFUL, "moved.py")
    work(tmp_path / "out")
    plugin(DOUBLED)
    with pytest.raises(InputError, match=r'(different|the code of the) rule "bounty"'):
        work(tmp_path / "out")


def test_each_kind_of_part_counts_where_it_is_used(plugin, tmp_path):
    def resume_under(text):
        forget()
        plugin(text)
        scenario = bay().with_values({"boats.skiff.behaviour": "anywhere", "species.grouper.growth": "theta-two"})
        run(scenario, checkpoint=tmp_path / "saved")
        return sweep(scenario, {"days": [5]}, out=tmp_path / "out", **HERE)

    assert resume_under(OTHER_PARTS).runs["cells_fished"][0] > 0
    resume_under("# A comment.\n" + OTHER_PARTS)
    for old, new, refusal in (
        ("open_cells", "open_cells[:3]", 'checkpoint.* behaviour "anywhere"'),
        ("**2", "**3", 'checkpoint.* growth form "theta-two"'),
        ("> 0", "> 1", 'sweep with a different indicator "cells_fished"'),
        ("@indicator", "# ", 'sweep with a different indicator "cells_fished"'),
    ):
        with pytest.raises(InputError, match=refusal):
            resume_under(OTHER_PARTS.replace(old, new))


def test_parts_that_are_not_used_leave_the_fingerprints_as_they_were(plugin, tmp_path):
    def fingerprints(name):
        sweep(bay(), {"days": [5]}, out=tmp_path / name, **HERE)
        return json.loads((tmp_path / name / "sweep.json").read_text())["fingerprints"]

    without = fingerprints("without")
    plugin(
        BOUNTY.replace("SCALE = 1", "import threading; SCALE = threading.Lock()").replace("* SCALE", "* bool(SCALE)")
    )
    assert fingerprints("with") == without
    with pytest.raises(InputError, match='the rule "bounty" cannot be copied'):
        sweep(bay(aid=rule()), {"days": [5]}, **HERE)


def test_a_manager_that_adapts_resumes_to_the_same_result(plugin, tmp_path):
    def stop(share):
        if share > 0.5:
            raise KeyboardInterrupt

    plugin(BOUNTY + RISING)
    with pytest.raises(KeyboardInterrupt):
        run(bay(aid=rule("rising-bounty")), checkpoint=tmp_path / "saved", progress=stop)
    plugin(BOUNTY + RISING)
    scenario = bay(aid=rule("rising-bounty"))
    assert run(scenario, checkpoint=tmp_path / "saved").series.equals(run(scenario).series)


def test_what_a_rule_keeps_in_a_global_reaches_no_other_run_and_no_checkpoint(plugin, tmp_path):
    names = plugin(BOUNTY + FORGETFUL)
    names["CALLS"].clear()  # of the trial as it was registered
    scenario = bay(aid=names["Counting"](paid_per_kg=0))
    profits = sweep(scenario, {"description": ["a", "b", "c"]}, **HERE).runs["total_profit"]
    assert list(profits) == [sweep(bay(aid=rule(paid=1.0)), {"days": [30]}, **HERE).runs["total_profit"][0]] * 3
    assert names["CALLS"] == []
    with pytest.raises(InputError, match='the rule "counting" changes a variable outside itself'):
        run(scenario, checkpoint=tmp_path / "saved")
