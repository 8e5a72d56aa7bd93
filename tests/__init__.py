import os

# Not an address, so no test, nor any process that it starts, can download depths but from tests/depth_server.py.
os.environ["FISHERY_DEPTH_SERVER"] = "off"
