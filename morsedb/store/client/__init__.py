"""Internal: talking to a server. Knows nothing of what is stored.

address, connection    which server; sessions, retries and Ctrl-C
failures               the driver's errors in our words
throttle, room         batches that fit the memory and the disk
"""
