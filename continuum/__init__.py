"""Field solvers. They may import `fishery_abm.common`, and nothing else of the project."""
