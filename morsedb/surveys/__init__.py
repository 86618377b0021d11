"""Internal: work on many complexes, or many rounds, spread over cores or a cluster.

survey, journal, results    `survey`, resuming it, and its rows
spectrum                    `spectrum`
pool                        threads, processes or Dask
"""
