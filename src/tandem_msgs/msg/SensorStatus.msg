# What an estimator last did with one kind of measurement.

string name
float64 rate          # Hz
float64 age           # s, from the last measurement to the newest IMU sample
float64[] innovation  # measured minus predicted, in SI units
float64 test_ratio    # squared normalised innovation over its gate; above 1 is rejected
bool fused
string reason         # why the last measurement was not fused; else empty
uint64 fused_count
uint64 rejected_count
