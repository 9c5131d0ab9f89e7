"""ROS plumbing shared by the nodes.

`cdr`, `decode`, `encode` and `system` work without ROS, so a bag and a topic take the same path.
"""
