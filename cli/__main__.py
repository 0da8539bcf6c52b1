from housecarlo.cli.main import main

main()
