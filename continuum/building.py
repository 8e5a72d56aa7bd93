"""The model that a scenario describes."""

from continuum.integrodifference.scenario import IntegrodifferenceScenario
from continuum.model import ContinuumModel
from continuum.ode.scenario import OdeScenario
from continuum.scenario import ContinuumScenario
from continuum.setting import Setting
from fishery_abm.core.errors import InputError, blame
from fishery_abm.scenario.base import Scenario


def build_model(scenario: Scenario | Setting) -> ContinuumModel:
    """A model that can advance an ensemble. Raises InputError if the scenario cannot be solved as asked."""
    if isinstance(scenario, Setting):
        setting = scenario
    elif isinstance(scenario, ContinuumScenario):
        setting = Setting.build(scenario)
    else:
        raise InputError("give build_model a continuum scenario, such as load_scenario('eez').")
    # Each model is imported only when wanted, as SciPy's solvers are slow to load.
    with blame(file=setting.scenario.source):
        if isinstance(setting.scenario, OdeScenario):
            from continuum.ode.model import OdeModel

            return OdeModel(setting, setting.scenario)
        if isinstance(setting.scenario, IntegrodifferenceScenario):
            from continuum.integrodifference.model import IntegrodifferenceModel

            return IntegrodifferenceModel(setting, setting.scenario)
        from continuum.pde.model import PdeModel
        from continuum.pde.scenario import ReactionDiffusionScenario, SeasonalPdeScenario

        assert isinstance(setting.scenario, ReactionDiffusionScenario | SeasonalPdeScenario)
        return PdeModel(setting, setting.scenario)
