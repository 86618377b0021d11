"""Internal: work on many complexes, or many rounds, spread over cores or a cluster.

survey, journal, results    `survey`, resuming it, and its rows
comparison, runs            `compare`, and its work on one complex
spectrum                    `spectrum`
pool, parcels               threads, processes or Dask; users' functions on their way there
"""
