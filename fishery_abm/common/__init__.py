"""What every model shares: maps, scenarios, rules, results and analysis. Never imports Mesa."""
