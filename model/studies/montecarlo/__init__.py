"""The paper's simulations, where the true factor is known."""
