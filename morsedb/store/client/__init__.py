"""Internal: talking to a server. Knows nothing of what is stored.

address, connection    which server; sessions, retries and Ctrl-C
failures               the driver's errors in our words
memo                   what scans have found since the last write
throttle, capacity     batches that fit the memory and the disk
"""
