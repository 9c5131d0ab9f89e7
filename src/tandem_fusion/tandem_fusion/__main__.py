from tandem_fusion.node import main

main()
