"""The pandera schema of every table that Pelln derives. Those of the input tables are in `case/checks/cells.py`."""
