from tandem_tools.cli import main

main()
