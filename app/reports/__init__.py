"""What a run says, as tables, numbers and sentences. Knows nothing of Dash."""
