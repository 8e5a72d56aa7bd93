"""From a trawl survey's tows to a fitted seasonal PDE and its forecasts. See docs/survey.md."""

from experiments.survey.bins import Binned, Line, bin_tows
from experiments.survey.fitting import SurveyFit, fit_survey, score_forecasts
from experiments.survey.model import Stock
from experiments.survey.tows import Tows, read_tows

__all__ = ["Binned", "Line", "Stock", "SurveyFit", "Tows", "bin_tows", "fit_survey", "read_tows", "score_forecasts"]
