# What NavSatFix cannot say of a fix. It has the same stamp.

std_msgs/Header header
string fix_type         # none, dead_reckoning, manual, 2d, single, differential, rtk_float, rtk_fixed
uint8 satellites        # used in the fix; 0 if not known
float64 correction_age  # s; NaN if not known
float64 utc             # of the fix, as Unix time; NaN until the receiver knows the date
