# septentrio_gnss_driver; read against 1.4.8. Switch on publish.navsatfix and publish.twist, and
# keep use_ros_axis_orientation. With receiver_type ins, navsatfix is already fused: use gnss.
remappings:
  gnss/fix: navsatfix
  gnss/vel: twist_gnss
parameters:
  gnss.mend_stamps: true  # use_gnss_time puts them on the receiver's clock
