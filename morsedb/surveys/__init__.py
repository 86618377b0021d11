"""Internal: work on many complexes, or many rounds, spread over cores or a cluster.

survey, journal, results    `survey`, resuming it, and its rows
comparison, trials          `compare`, and its work on one complex
spectrum                    `spectrum`
portable                    sending a user's function to the workers
"""
