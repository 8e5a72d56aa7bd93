"""The page that sets the agents against the equations, on the Fleet page's scenario."""

import solara

from experiments.app.background import Checkpoint
from experiments.app.control_panel import Div, Groups
from experiments.app.controls import Control, Setting
from experiments.app.fleet_page import use_revision
from experiments.app.report_page import Finding, Report, RunButton, use_reporter
from experiments.app.workspace import COMPARE, FLEET, Workspace
from experiments.comparison.running import compare
from experiments.comparison.settings import REPLICATES, TOLERANCE, check_settings


@solara.component
def ComparePage(workspace: Workspace) -> None:
    use_revision(workspace.view)
    settings = solara.use_reactive({"replicates": REPLICATES, "tolerance": TOLERANCE})
    reporter, scenario, now = use_reporter(workspace, COMPARE), workspace.view.scenario, settings.value
    agreement = "The largest relative error that counts as agreement: 0.05 is 5%."
    controls = [
        Control(
            "replicates",
            "Comparison",
            "Agent runs",
            "",
            "Each has its own seed.",
            now["replicates"],
            True,
            True,
            (1, 100),
        ),
        Control("tolerance", "Comparison", "Tolerance", "", agreement, now["tolerance"], False, True, (0.001, 1)),
    ]

    def apply(control: Control, setting: Setting) -> None:
        check_settings(**(changed := settings.value | {control.key: setting}))
        settings.set(changed)

    def work(checkpoint: Checkpoint) -> Finding:
        comparison = compare(scenario, behaviours=workspace.behaviours, progress=checkpoint, **now)
        return Finding(f"{scenario.name}-comparison", comparison.report)

    with Div("app-body"):
        with Div("app-side"):
            solara.Text(workspace.chosen.value[FLEET], classes=["heading"])
            solara.Text(
                "Would an equation give the same advice as the boats? This runs the Fleet page's scenario, with "
                "your changes, from start to end on both engines.",
                classes=["quiet"],
            )
            Groups(controls, apply, lambda _: "")
            RunButton(reporter, "Run the comparison", lambda: reporter.run((scenario, now), work))
        Report(reporter, [(scenario, now)], "The series, maps of the difference and a verdict will appear here.")
