# Resolved by spcli. To rerun: spcli rank --config config.yaml --out FOLDER
experiment: ranking
format: 4
trials: 30
seed: 314159
told_K: 1.0
tell_noise: true
suite: standard-2
real_only: false
rivals: [sp, l1, omp, romp, cosamp, stomp, htp, niht, gomp, ols, samp, irls, lasso, em-vamp, sbl, iht, ghtp, 
    amp, ista, fista, reweighted-l1, l1-l2, mcp, scad, elastic-net, vamp, sl0, nhtp, auto, abess, skglm MCP, 
    sklearn OMP-CV]
