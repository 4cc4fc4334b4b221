"""Growth rates to standardised inputs, and the Kalman index that guides the Transformer."""
