uint32 id               # from 1, and never used again while the tracker runs
float64[3] position     # m
float64[3] velocity     # m/s
float64[36] covariance  # of both, row by row
float32 unseen_for      # s
