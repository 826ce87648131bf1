"""One household: its battery, its best response, its day and the agent that speaks for it."""
