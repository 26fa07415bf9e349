"""Why did a solver fail? `spcli inspect` finds those trials, replays them, and says what they share."""
