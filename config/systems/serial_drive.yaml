# A simulated car whose receiver and VN-100 speak to the real drivers through pseudo-terminals.
nodes:
  - name: fusion
    package: tandem_fusion
    executable: fusion_node
    parameters: {vehicle: ground}
    required: true
  - name: gnss
    package: tandem_drivers
    executable: gnss_node
    parameters: {port: /tmp/tandem-gnss}
  - name: vn100
    package: tandem_drivers
    executable: vn100_node
    parameters: {port: /tmp/tandem-vn100}
  - name: simulator
    package: tandem_sim
    executable: simulator_node
    parameters:
      scenario: drive
      ports: {gnss: /tmp/tandem-gnss, vn100: /tmp/tandem-vn100}
      imu: {rate: 100}
      baro: {noise: 0.3}
      gnss: {latency: 0.05, bias: 0, error: 0.5, error_time: 60, noise: 0.1}
    required: true
