from quakesweep.cli import main

main()
