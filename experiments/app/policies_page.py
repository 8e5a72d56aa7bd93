"""The page that ranks policies over several seeds, and searches for the best reserve."""

from functools import partial

import solara

from experiments.app.background import Checkpoint
from experiments.app.control_panel import Div, Groups
from experiments.app.controls import Control, Setting
from experiments.app.fleet_page import use_revision
from experiments.app.report_page import Finding, Report, RunButton, use_reporter
from experiments.app.workspace import FLEET, POLICIES, Workspace
from experiments.policy.optimising import optimise
from experiments.policy.ranking import rank_policies
from fishery_abm.core.errors import InputError
from fishery_abm.scenario.base import Scenario

CURRENT = "your changes"
# Key: group, label, help, first value, limits.
SETTINGS = {
    "replicates": ("Ranking and search", "Runs of each policy", "All policies meet the same seeds.", 5, (2, 100)),
    "reserve": (
        "Search",
        "Share of the sea to close",
        "0.3 is 30%. It replaces the present reserves.",
        0.3,
        (0.01, 0.9),
    ),
    "evaluations": ("Search", "Layouts to try", "More find better ones, and take longer.", 60, (20, 2000)),
}


@solara.component
def PoliciesPage(workspace: Workspace) -> None:
    use_revision(workspace.view)
    settings = solara.use_reactive({key: first for key, (_, _, _, first, _) in SETTINGS.items()})
    kept: solara.Reactive[dict[str, Scenario]] = solara.use_reactive({})
    reporter, whatif, now = use_reporter(workspace, POLICIES), workspace.view.whatif, settings.value
    scenario, baseline = whatif.scenario, whatif.baseline
    policies = kept.value | ({CURRENT: scenario} if whatif.is_changed and scenario not in kept.value.values() else {})
    controls = [
        Control(key, group, label, "", meaning, now[key], isinstance(first, int), True, limits)
        for key, (group, label, meaning, first, limits) in SETTINGS.items()
    ]
    common = {"replicates": now["replicates"], "behaviours": workspace.behaviours, "workers": 1}

    def apply(control: Control, setting: Setting) -> None:
        low, high = control.limits
        if not low <= setting <= high or (control.is_whole and not isinstance(setting, int)):
            raise InputError(f"give {'a whole number' if control.is_whole else 'a value'} from {low:g} to {high:g}.")
        settings.set(settings.value | {control.key: setting})

    def keep() -> None:
        summary = "; ".join(edit.summary for edit in whatif.history)
        kept.set(kept.value | {f"{len(kept.value) + 1}: {summary}"[:60]: scenario})

    def rank(checkpoint: Checkpoint) -> Finding:
        if not policies:
            raise InputError("There is nothing to rank yet. Change something on the Fleet page first.")
        return Finding(
            f"{baseline.name}-ranking", rank_policies(baseline, policies, progress=checkpoint, **common).report
        )

    def search(checkpoint: Checkpoint) -> Finding:
        found = optimise(
            scenario, reserve=now["reserve"], evaluations=now["evaluations"], progress=checkpoint, **common
        )
        return Finding(f"{scenario.name}-search", found.report, found.scenarios)

    ranking, searching = (baseline, policies, now["replicates"]), (scenario, now)
    shown = reporter.progress.value.value
    with Div("app-body"):
        with Div("app-side"):
            solara.Text(workspace.chosen.value[FLEET], classes=["heading"])
            solara.Text(
                "Rank your changes against no change, over several seeds. To rank more, keep these, make others on the "
                "Fleet page, and come back.",
                classes=["quiet"],
            )
            with Div(""):
                for name in policies:
                    solara.Text(name, classes=["note"])
            with Div("rule-row"):
                solara.Button("Keep", on_click=keep, disabled=CURRENT not in policies, outlined=True, classes=["plain"])
                solara.Button(
                    "Clear", on_click=lambda: kept.set({}), disabled=not kept.value, text=True, classes=["plain"]
                )
            Groups(controls, apply, lambda _: "")
            RunButton(reporter, "Rank the policies", partial(reporter.run, ranking, rank))
            RunButton(reporter, "Search for a reserve", partial(reporter.run, searching, search))
            with Div(""):
                for name, point in shown.scenarios.items() if shown else ():
                    show = partial(workspace.try_policy, point, f"opened {name}")
                    solara.Button(f"Open {name}", on_click=show, outlined=True, small=True, classes=["plain"])
        Report(
            reporter, [ranking, searching], "A ranking, or the best trade-offs of stock and profit, will appear here."
        )
