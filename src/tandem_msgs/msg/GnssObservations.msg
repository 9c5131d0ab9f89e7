# One epoch of raw measurements. The arrays have one entry per signal.

std_msgs/Header header
uint16 week               # GPS week, by the receiver's clock
float64 time_of_week      # s, by the receiver's clock
uint8[] system            # 0 GPS, 1 SBAS, 2 Galileo, 3 BeiDou, 5 QZSS, 6 GLONASS, 7 NavIC
uint8[] satellite
uint8[] signal            # u-blox's signal identifier; 0 is each system's first civil signal
int8[] channel            # GLONASS frequency number
float64[] pseudorange     # m; NaN if not valid
float64[] pseudorange_sigma
float64[] phase           # cycles; NaN if not valid
float64[] doppler         # Hz, positive for an approaching satellite
float64[] doppler_sigma
float64[] cn0             # dB-Hz
float64[] lock_time       # s
