"""Standard cases, each reproduced with its figures and held against expected values."""

from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.progress import Progress, progress_bar
from fishery_abm.core.errors import InputError, check_known, quoted
from fishery_abm.core.interrupts import interruptible
from fishery_abm.core.paths import with_home
from fishery_abm.core.wording import listed
from fishery_abm.io.output import kinds

if TYPE_CHECKING:
    from experiments.studies.outcome import Outcome

STUDIES = {
    "logistic-growth": "Logistic growth against its closed form, in real and scaled units.",
    "harvest": "Steady harvest of a logistic stock, and its reference points.",
    "fish-and-fishers": "Fishers boom and bust with their fish, and four remedies.",
    "cod-and-herring": "Predator and prey cycles.",
    "competition": "The four ways in which competition ends, and how harvest changes them.",
    "diffusion": "Diffusion alone spreads a stock and conserves it.",
    "growth-and-diffusion": "Fronts into empty water, and their speed.",
    "eez-policies": "Three harvest policies on either side of an EEZ line.",
    "starting-point": "When it matters where the fish begin.",
    "annual-schedules": "A harvest rate that is drawn again each year.",
    "line-competition": "Two competing species across an EEZ line.",
    "ocean-policies": "Four harvest policies on a 2D ocean, one with a pulse.",
    "ocean-starting-point": "Three starting points on a 2D ocean.",
    "ocean-competition": "Coexistence, exclusion, and separation in space.",
    "seasonal-pde": "Migrating cod and herring as a PDE.",
    "integrodifference": "Migrating cod and herring in monthly steps.",
    "refinement": "The agents' sea tends to the PDE as its cells shrink, and not to naive diffusion.",
    "eez-on-hexes": "The EEZ policies on the PDE, and on a hex sea with the same rules.",
    "where-equations-fail": "Few boats, patchy habitat, and the agents' rule for entry and exit.",
    "reserve-size": "Yield and profit against reserve size and fish mobility, with agents and with equations.",
    "twins": "Six twin experiments with the filter and the smoother, beside the published errors.",
    "one-or-several": "Whether cod or herring can be fitted without the other.",
    "three-species": "The same from a sea of three species.",
    "survey-design": "How an estimate's error depends on survey frequency and noise.",
    "sensitivity": "Which parameters the surveys depend on.",
    "fleet-patterns": "Seven things that real fleets do, each beside a control.",
    "market-patterns": "How fleets answer to prices, fines, a choke quota and a buy-out, each beside a control.",
    "boat-patterns": "Boats that differ, storms, rough ground and copied gear, each beside a control.",
    "closure-forecast": "Each port's catch and profit five years after a closure, from a fit to simulated effort.",
    "georges-bank-survey": "Cod and herring in a real trawl survey, forecast a year ahead. Needs --data.",
    "real-closures": "Two real closures, forecast by fleets that are fitted to the effort before them. Needs --data.",
    "scallop-grounds": "Real scallop trips a year ahead, beside last year's shares and a plain logit. Needs --data.",
}
# Studies of one set-up share a module, with a function named after each. Any other has its own, with `study`.
SHARED_MODULES = {
    "logistic": ("logistic_growth", "harvest"),
    "lotka_volterra": ("fish_and_fishers", "cod_and_herring", "competition"),
    "diffusion": ("diffusion", "growth_and_diffusion"),
    "eez": ("eez_policies", "starting_point", "annual_schedules", "line_competition"),
    "ocean": ("ocean_policies", "ocean_starting_point", "ocean_competition"),
    "seasonal": ("seasonal_pde", "integrodifference"),
    "fewer_species": ("one_or_several", "three_species"),
    "twins": ("twins", "survey_design", "sensitivity"),
}
NEED_DATA = {
    "georges-bank-survey": ("nefsc_tows_georges_bank.csv",),
    "real-closures": ("jabuka/boat_effort_before.csv", "phoenix/effort_before.csv"),
    "scallop-grounds": ("effort-as-issued/fishset_scallop_trips.csv", "effort-as-issued/fishset_scallop_ports.csv"),
}
"""What shows that the folder of real data has a study's."""
OF_ONE_FILE = "georges-bank-survey"


def list_studies() -> dict[str, str]:
    """The studies' names and descriptions."""
    return dict(STUDIES)


@interruptible()
def run_studies(
    name: str,
    folder: str | Path,
    *,
    data: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress = False,
) -> dict[str, "Outcome"]:
    """Run one study, or "all". Each writes a report to its own folder in `folder`, and index.html links them.

    `data` is the folder of real data, or the file of a study that needs only one. "all" leaves out those that lack
    their data.
    """
    folder, data = with_home(folder), None if data is None else with_home(data)
    check_known("study", name, [*STUDIES, "all"])
    found = _data_by_study(name, data)
    names = [each for each in STUDIES if each in found or each not in NEED_DATA] if name == "all" else [name]
    outputs = kinds.STUDIES._replace(names=tuple(names))
    outputs.check(folder, overwrite=overwrite)
    from experiments.studies.outcome import check_index, write_index, write_study

    check_index(folder, STUDIES)
    outcomes: dict[str, Outcome] = {}

    def write(each: str, place: Path) -> None:
        own = each.replace("-", "_")
        shared = next((module for module, functions in SHARED_MODULES.items() if own in functions), None)
        study = getattr(import_module(f"{__name__}.{shared or own}"), own if shared else "study")
        outcomes[each] = study(found[each]) if each in found else study()
        write_study(outcomes[each], place)
        advance()

    with progress_bar("studies", len(names), shown=progress) as advance:
        saved = outputs.save(folder, {each: partial(write, each) for each in names}, overwrite=overwrite)
    write_index(saved, STUDIES)
    return outcomes


def _data_by_study(name: str, data: Path | None) -> dict[str, Path]:
    if data is not None and name not in (*NEED_DATA, "all"):
        raise InputError(f"study {quoted(name)} reads no data. Leave it out.")
    if data is not None and not data.exists():
        raise InputError(f"{data} is not a file or a folder. Give the real data, or the survey's tows as a table.")
    found = {}
    if data is not None and data.is_file():
        found[OF_ONE_FILE] = data
    for each, files in NEED_DATA.items():
        if data is not None and all((data / file).is_file() for file in files):
            found[each] = data / files[0] if each == OF_ONE_FILE else data
    if name == OF_ONE_FILE and name not in found:
        raise InputError(f"study {quoted(name)} needs a survey's tows. Give their file with --data.")
    if name in NEED_DATA and name not in found:
        raise InputError(f"study {quoted(name)} needs real data. Give --data a folder with {listed(NEED_DATA[name])}.")
    if data is not None and not found:
        raise InputError(f"{data} holds no study's data. Give the folder of real data, or leave out --data.")
    return found
