from tmh_core.cli import main

main()
