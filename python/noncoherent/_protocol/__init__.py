"""Files, streams and the tunnel as packets.

A protocol opens nothing and reads no clock. It is given packets, the time, and where to keep data.
"""
