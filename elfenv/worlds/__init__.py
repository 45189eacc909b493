"""The first release's names for writing a scenario. New code uses `elfenv.scenarios`."""

from elfenv.scenarios import recorded_scenario as recorded_scenario
