# A simulated boat that manoeuvres in waves, and the predictor on its deck.
nodes:
  - name: predictor
    package: tandem_predict
    executable: predictor_node
    required: true
  - name: vessel
    package: tandem_sim
    executable: vessel_node
    required: true
