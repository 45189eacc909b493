"""Under this forecasting mechanism, does lying ever pay?"""
