"""Surplus-production assessments from catch and indices of abundance."""

from experiments.assessment.assessing import assess
from experiments.assessment.history import StockHistory
from experiments.assessment.result import Assessment

__all__ = ["Assessment", "StockHistory", "assess"]
