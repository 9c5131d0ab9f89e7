# Broadcast navigation data, in the 32-bit words of UBX-RXM-SFRBX.

std_msgs/Header header
uint8 system     # as in GnssObservations
uint8 satellite
uint8 signal
uint32[] words
