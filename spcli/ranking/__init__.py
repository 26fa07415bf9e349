"""`spcli rank`: the suite, each solver's scores on it, the statistics of ranks, and their tables and figures."""
