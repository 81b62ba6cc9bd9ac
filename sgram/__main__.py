from sgram.cli.main import main

main()
