"""Reading recorded forecasts. Start at `elfenv.tables.reader.read_forecasts`."""
