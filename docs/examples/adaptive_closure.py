from fishery_abm import Count, Flag, SeaRule, Share


class AdaptiveClosure(SeaRule, kind="adaptive-closure"):
    """Shuts its zone whenever a survey finds the stock low, until the next survey."""

    close_below: Share = 0.6
    """As a share of the unfished biomass."""
    every_days: Count = 91
    is_closed: Flag = False

    def update(self, observation, rng):
        return {"is_closed": observation.survey_kg(cv=0.1) < self.close_below * observation.unfished_kg}

    def apply(self, tables, where):
        tables.closed |= where.inside & self.is_closed
