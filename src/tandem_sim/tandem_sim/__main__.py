from tandem_sim.node import main

main()
