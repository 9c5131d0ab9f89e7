"""ROS plumbing shared by the nodes: messages, QoS, parameters, TF, diagnostics."""
