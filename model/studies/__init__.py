"""Studies of the method: the real-time backtest and the Monte Carlo experiment."""
